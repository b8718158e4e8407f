//! What each command does.

use super::arguments::{Command, Input};
use super::files::{Output, about_file, in_file, open_apart_from, read, say, say_notes};
use super::input::{ask_for_everything, problem};
use super::run::{Mode, run};
use super::{batch, runner, summary, sweep, template};
use crate::document::json::{Source, readable};
use crate::document::{Document, examples};
use crate::formats::{self, Format, Options, link};
use crate::plan::clock::estimated_seconds;
use crate::plan::{self, estimate};
use crate::plot::{self, View};
use crate::report::{Report, Saved};
use crate::run::Run;
use crate::training::{check_feasible, feasible_guess, guess};
use crate::util::error::{Error, Result};
use crate::util::escape::inert_json;
use crate::util::words::{count, rounded};
use std::path::{Path, PathBuf};

pub fn execute(command: Command) -> Result<()> {
    let print = |text: &str| Output::open(None)?.write(text);
    match command {
        Command::Run { job, resume: true, .. } => run(&job, Mode::Resume),
        Command::Run { job, cure: true, .. } => run(&job, Mode::Cure),
        Command::Run { job, .. } => run(&job, Mode::Train),
        Command::Test(job) => run(&job, Mode::Test),
        Command::Sweep(job) => sweep::sweep(&job),
        Command::Batch(job) => batch::batch(&job),
        Command::Check(input) => print(&check(&input)?),
        Command::Export {
            file,
            format,
            output,
            options,
        } => export(&file, format, open_apart_from(&[&file], output.as_deref())?, &options),
        Command::Plot { file, output, log, all } => draw(&file, &output, &View { log, ..View::default() }, all),
        Command::Examples { name: None } => print(&examples::list()?),
        Command::Examples { name: Some(name) } => print(examples::find(&name)?),
        Command::Template(request) => print(&template::template(&request)?),
        Command::Link { source, base } => print(&share(&source, &base)?),
        Command::Summary { files, methods, output } => {
            let inputs: Vec<&Path> = files.iter().map(PathBuf::as_path).collect();
            let mut output = open_apart_from(&inputs, output.as_deref())?;
            let write = if methods { paragraphs } else { summary::table };
            output.write(&write(&files)?)
        }
        Command::Schema => print(&format!("{:#}\n", schemars::schema_for!(Document).as_value())),
    }
}

fn check(input: &Input) -> Result<String> {
    let text = read(&input.file)?;
    let (document, notices) = problem(input, &Source::new(&text)?, true)?;
    let model = plan::compile_to_run(document)?;
    if model.training.iterations > 0 {
        check_feasible(&model, &feasible_guess(&model, 0))?;
    }
    say_notes(&notices);
    let mut sizes = vec![
        ("levels", model.dimension),
        ("controls", model.controls.len()),
        ("slices", model.slices),
        ("training samples", model.training.samples),
        ("test samples", model.testing.samples),
    ];
    if !model.parameters.is_empty() {
        sizes.push(("parameters", model.parameters.len()));
    }
    let line = |(name, size): (&str, usize)| format!("  {name}: {}\n", count(size));
    let sizes: String = sizes.into_iter().map(line).collect();
    let seconds = rounded(estimated_seconds(estimate::work_to_run(&model, &guess(&model, 0))), 2);
    let megabytes = rounded(estimate::bytes(&model) / 1e6, 2);
    Ok(format!(
        "The problem is valid.\n{sizes}  estimate: up to {seconds} s in one browser worker, and {megabytes} MB\n"
    ))
}

fn saved(file: &Path) -> Result<Saved> {
    Saved::read(&Source::new(&read(file)?)?)
}

/// Drives a run without showing its progress.
fn finished(mut run: Run) -> Result<Report> {
    runner::drive(&mut run, None, true)?;
    Ok(run.report())
}

/// Opens a result and tests its pulse again, without the analyses.
fn tested(file: &Path) -> Result<Report> {
    let mut saved = saved(file)?;
    saved.problem.drop_analyses();
    finished(Run::reopen(saved.into_report()?))
}

fn paragraphs(files: &[PathBuf]) -> Result<String> {
    let paragraph = |file: &PathBuf| Ok(tested(file).map_err(|error| about_file(file, error))?.methods() + "\n");
    Ok(files.iter().map(paragraph).collect::<Result<Vec<_>>>()?.join("\n"))
}

fn export(file: &Path, format: Option<Format>, mut output: Output, options: &Options) -> Result<()> {
    let own = tested(file)?;
    let format = format.or(options.format_of_instrument(&own.document));
    let format = format.ok_or_else(|| Error::new("--format", "must be given, unless an instrument is chosen"))?;
    let mut export = formats::export(&own, format, options)?;
    say_notes(&std::mem::take(&mut export.notes));
    export.test(&own, finished)?;
    for line in &export.notes {
        say(line);
    }
    output.write(&export.text)
}

fn draw(file: &Path, folder: &Path, view: &View, all: bool) -> Result<()> {
    let mut saved = saved(file)?;
    if all {
        ask_for_everything(&mut saved.problem);
    }
    let mut run = Run::reopen(saved.into_report()?);
    std::fs::create_dir_all(folder).map_err(|error| in_file(folder, error))?;
    runner::drive(&mut run, None, false)?;
    for figure in run.report().panels().values().flat_map(|panel| &panel.figures) {
        let path = folder.join(format!("{}.svg", figure.id));
        open_apart_from(&[file], Some(&path))?.write(&plot::svg(figure, view))?;
        say(&format!("{}: {}", path.display(), figure.summary));
    }
    Ok(())
}

/// Returns the link to a file, or the document in a link.
fn share(source: &str, base: &str) -> Result<String> {
    if source.contains('#') && !Path::new(source).exists() {
        let text = link::unpack(source)?;
        let source = Source::new(&text)?;
        let document = if source.is_result {
            readable(&Saved::read(&source)?)
        } else {
            readable(&source.document()?)
        };
        return Ok(inert_json(&document).into());
    }
    let link = format!("{base}{}", link::pack(&read(Path::new(source))?)?);
    if link.len() > link::SAFE_LENGTH {
        say(&format!(
            "note: The link has {} characters, and chat or mail may cut it. Sending the file is safer.",
            count(link.len())
        ));
    }
    Ok(link + "\n")
}

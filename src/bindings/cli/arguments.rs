//! The commands and their flags. The doc comments are the `--help` text.

use crate::formats::{Format, Options};
use crate::model::rewrites::sweep::MAX_SWEEP_POINTS;
use clap::{Args, Parser, Subcommand};
use std::path::{Path, PathBuf};

/// Designs quantum control pulses that still work when the Hamiltonian is not known exactly
#[derive(Parser)]
#[command(
    name = "slc",
    version,
    after_help = "Try:  slc examples v-two | slc run - -o result.json\n\n\
        Exit status: 0 when it ran, 2 for bad input, 130 after Ctrl-C or another signal."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Train a pulse, test it, and print the result. Ctrl-C keeps the pulse so far
    Run {
        #[command(flatten)]
        job: Job,
        /// Go on from FILE if it is a result or a checkpoint, and otherwise from the one at -o
        #[arg(long, conflicts_with = "pulse")]
        resume: bool,
        /// While the verdict is no clean acceptance, run the cure that it offers. A result is not trained again first
        #[arg(long, conflicts_with = "resume")]
        cure: bool,
    },
    /// Test a pulse without training: a result's, the one from --pulse, or the guess
    Test(Job),
    /// Train a pulse for each value of the duration, a constant or a range, and print their fidelities as CSV
    Sweep(SweepJob),
    /// Train a pulse for each row of a table, and write their files and a summary
    Batch(BatchJob),
    /// Check a problem, and estimate what its run takes
    Check(Input),
    /// Write a result's pulse for another tool
    Export {
        /// A result, or - for standard input
        file: PathBuf,
        /// [default: that of the instrument]
        #[arg(short, long)]
        format: Option<Format>,
        /// Write here instead of to standard output
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
        #[command(flatten)]
        options: Options,
    },
    /// Draw a result's figures as SVG files
    Plot {
        /// A result, or - for standard input
        file: PathBuf,
        /// The folder for the figures
        #[arg(short, long, value_name = "FOLDER", default_value = "figures")]
        output: PathBuf,
        /// Show fidelities as their error, on a log axis
        #[arg(long)]
        log: bool,
        /// Make every analysis, not only those that the result has
        #[arg(long)]
        all: bool,
    },
    /// List the example problems, or print one
    Examples { name: Option<String> },
    /// List the templates or a template's questions, or print the problem for your answers
    Template(TemplateRequest),
    /// Print the link to a problem or a result; or, given a link, print what it holds
    Link {
        /// A file, - for standard input, or a link
        source: String,
        /// The address of the page
        #[arg(long, value_name = "URL", default_value = "http://127.0.0.1:8080/")]
        base: String,
    },
    /// Merge results into one CSV table, with a column for each setting in which they differ
    Summary {
        #[arg(required = true)]
        files: Vec<PathBuf>,
        /// Print a paragraph on each result for a paper's methods, in place of the table
        #[arg(long)]
        methods: bool,
        /// Write here instead of to standard output
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Print the JSON Schema of a problem
    Schema,
}

#[derive(Args)]
pub struct TemplateRequest {
    /// The template. Without it the templates are listed, and without answers its questions
    pub name: Option<String>,
    /// Answers such as length=32, T1=0.1ms or gate=Y/2. The other questions take their defaults
    #[arg(value_name = "KEY=VALUE")]
    pub answers: Vec<String>,
    /// Print the problem even if no answer is given
    #[arg(long, requires = "name")]
    pub defaults: bool,
}

#[derive(Args)]
pub struct Input {
    /// A problem or a result, or - for standard input
    pub file: PathBuf,
    /// Override a key, as duration=8, controls[0].bounds=[-1,1] or training.seed=3. null removes it
    #[arg(long, value_name = "PATH=VALUE")]
    pub set: Vec<String>,
    /// Take the guess from a pulse file, or from a result
    #[arg(long, value_name = "FILE")]
    pub pulse: Option<PathBuf>,
    #[command(flatten, next_help_heading = "For instruments and pulse files")]
    pub options: Options,
}

impl Input {
    /// The files that are read.
    pub fn files(&self) -> Vec<&Path> {
        std::iter::once(&self.file)
            .chain(&self.pulse)
            .map(PathBuf::as_path)
            .collect()
    }
}

#[derive(Args)]
pub struct Driving {
    /// How many threads to use. The result is the same for any number [default: all cores]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..))]
    pub threads: Option<u16>,
    /// Print no progress and no summary
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct Job {
    /// Write the result here instead of to standard output. Until the end, it holds a checkpoint
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Add every analysis: worst point and path, proof, error budget, map, comparison, frequency, dynamics,
    /// spectrum and self-check
    #[arg(long)]
    pub all: bool,
    #[command(flatten)]
    pub driving: Driving,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Args)]
pub struct SweepJob {
    /// `duration`, a constant, or an uncertainty for its half-width or its sd [default: duration]
    #[arg(long, value_name = "NAME")]
    pub over: Option<String>,
    /// The first value, in the unit in which the problem writes it [default: half the present value]
    #[arg(long, allow_negative_numbers = true)]
    pub from: Option<f64>,
    /// The last value [default: one and a half times the present value]
    #[arg(long, allow_negative_numbers = true)]
    pub to: Option<f64>,
    /// How many evenly spaced values [default: 9]
    #[arg(long, value_parser = clap::value_parser!(u16).range(2..=MAX_SWEEP_POINTS as i64))]
    pub points: Option<u16>,
    /// The values themselves, as 10,20,40
    #[arg(long, value_delimiter = ',', allow_hyphen_values = true, conflicts_with_all = ["from", "to", "points"])]
    pub values: Vec<f64>,
    /// Write the table here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Also write each point's pulse to this folder as it ends, as at-VALUE.json
    #[arg(long, value_name = "FOLDER")]
    pub results: Option<PathBuf>,
    /// Keep the points that the same command has finished, and train the others
    #[arg(long)]
    pub resume: bool,
    #[command(flatten)]
    pub driving: Driving,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Args)]
pub struct BatchJob {
    /// A problem, or the name of a template
    pub file: PathBuf,
    /// Values that all rows share, as length=32
    #[arg(value_name = "KEY=VALUE")]
    pub shared: Vec<String>,
    /// The table. Its header names constants or questions with their units, as `name,anharmonicity (MHz),T1 (us)`
    #[arg(long, value_name = "FILE")]
    pub table: PathBuf,
    /// The folder for the results, the pulse files and the summary
    #[arg(short, long, value_name = "FOLDER")]
    pub output: PathBuf,
    /// The format of the pulse files [default: that of the instrument, or csv]
    #[arg(short, long)]
    pub format: Option<Format>,
    /// Override a key of the problem, as training.iterations=300
    #[arg(long, value_name = "PATH=VALUE")]
    pub set: Vec<String>,
    /// Keep the rows that the folder has already, and train the others
    #[arg(long)]
    pub resume: bool,
    #[command(flatten)]
    pub driving: Driving,
    #[command(flatten, next_help_heading = "For instruments and pulse files")]
    pub options: Options,
}

mod compute;
mod dynamics;
mod error;
mod expr;
mod objective;
mod problem;
mod run;
mod sampling;
mod testing;
mod training;
mod words;
pub fn quick(text: &str, threads: usize) -> Result<String, error::Error> {
    let model = std::sync::Arc::new(problem::Model::from_json(text)?);
    let mut run = run::Run::new(model.clone());
    run::Threads::new(model, Some(threads))?.drive(&mut run, &mut |_| true, &|| false)?;
    Ok(run.report().to_json())
}

//! Any task, and any answer, in the form in which it is queued and sent between workers.

use super::simulator::Simulator;
use super::task::{Answer, Cut, Portion, Task};
use super::tasks;
use crate::model::{Model, Waveform};
use crate::util::error::Result;
use crate::util::work::Work;
use serde::{Deserialize, Serialize};

/// A task that is listed below.
pub trait Listed: Task + Into<AnyTask> {
    /// Takes this task's answer out of its wrapping.
    fn answer(any: AnyAnswer) -> Self::Answer;
}

/// Defines [`AnyTask`] and [`AnyAnswer`], with a case for each task, and passes their methods on to that case.
macro_rules! list_tasks {
    ($($name:ident),*) => {
        #[derive(Serialize, Deserialize)]
        pub enum AnyTask {
            $($name(tasks::$name),)*
        }

        #[derive(Serialize, Deserialize)]
        pub enum AnyAnswer {
            $($name(<tasks::$name as Task>::Answer),)*
        }

        $(
            impl From<tasks::$name> for AnyTask {
                fn from(task: tasks::$name) -> Self {
                    Self::$name(task)
                }
            }

            impl Listed for tasks::$name {
                fn answer(any: AnyAnswer) -> Self::Answer {
                    match any {
                        AnyAnswer::$name(answer) => answer,
                        _ => unreachable!("a job gets the answer of its own task"),
                    }
                }
            }
        )*

        impl AnyTask {
            pub fn is_trial(&self) -> bool {
                match self {
                    $(Self::$name(_) => tasks::$name::IS_TRIAL,)*
                }
            }

            pub fn run(&self, simulator: &mut Simulator, portion: &Portion) -> Result<AnyAnswer> {
                match self {
                    $(Self::$name(task) => task.run(simulator, portion).map(AnyAnswer::$name),)*
                }
            }

            pub fn work(&self, model: &Model, pulse: &Waveform, samples: usize) -> Work {
                match self {
                    $(Self::$name(task) => task.work(model, pulse, samples),)*
                }
            }

            pub fn cut(&self, pulse: &Waveform, samples: usize) -> Cut {
                match self {
                    $(Self::$name(task) => task.cut(pulse, samples),)*
                }
            }
        }

        impl AnyAnswer {
            pub fn append(&mut self, later: Self) {
                match self {
                    $(Self::$name(answer) => Answer::append(answer, tasks::$name::answer(later)),)*
                }
            }

            pub fn summed_gradient(&mut self) -> Option<&mut Vec<f64>> {
                match self {
                    $(Self::$name(answer) => answer.summed_gradient(),)*
                }
            }

            pub fn for_each_gradient(&mut self, visit: &mut dyn FnMut(&mut Vec<f64>)) {
                match self {
                    $(Self::$name(answer) => answer.for_each_gradient(visit),)*
                }
            }
        }
    };
}

list_tasks!(
    Scoring,
    Probe,
    Gradient,
    BatchedGradients,
    ByColumns,
    Residuals,
    Sensitivity,
    Trace,
    DenseFidelity,
    PathDeviation,
    ZOverlaps
);

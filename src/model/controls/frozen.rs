//! Keeps the linear conditions that frozen slices put on a bandwidth or a basis. They take long to find, and a run
//! needs them many times.

use std::sync::{Arc, Mutex, PoisonError};

#[derive(Debug)]
pub struct FrozenConditions {
    /// Orthonormal vectors within the span, whose products with a pulse are fixed by its frozen slices.
    pub normals: Vec<Vec<f64>>,
    /// The least pulse in the span that has the frozen values.
    pub offset: Vec<f64>,
}

/// The conditions of one control, with the dimension of the span that they were found for. A trained duration changes
/// that dimension, since it changes how many harmonics a bandwidth holds.
#[derive(Debug, Default)]
pub struct KnownConditions(Mutex<Option<(usize, Arc<FrozenConditions>)>>);

impl KnownConditions {
    pub fn get_or_build(&self, dimension: usize, build: impl FnOnce() -> FrozenConditions) -> Arc<FrozenConditions> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        match &*known {
            Some((own, conditions)) if *own == dimension => conditions.clone(),
            _ => known.insert((dimension, Arc::new(build()))).1.clone(),
        }
    }
}

//! What a problem says about the instrument that will play its pulse.

use serde::{Deserialize, Serialize};

/// The sign of the sine in x cos ωt ± y sin ωt: 1 or −1.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(
    all(feature = "cli", not(target_arch = "wasm32")),
    derive(schemars::JsonSchema),
    schemars(extend("enum" = [1, -1]))
)]
#[serde(try_from = "f64", into = "i8")]
pub struct LineSign(i8);

impl TryFrom<f64> for LineSign {
    type Error = String;

    fn try_from(sign: f64) -> Result<Self, String> {
        if sign.abs() == 1.0 {
            Ok(Self(sign as i8))
        } else {
            Err(format!("must be 1 or -1, found {sign}"))
        }
    }
}

impl From<LineSign> for i8 {
    fn from(sign: LineSign) -> Self {
        sign.0
    }
}

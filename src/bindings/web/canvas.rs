//! A figure on the page. plotters-canvas works only on the main thread, so the worker sends figures as data.

use super::messages::unpack;
use super::to_js;
use crate::plot::{self, Figure, Frame, View};
use crate::util::error::Result;
use plotters_canvas::CanvasBackend;
use wasm_bindgen::prelude::*;
use web_sys::HtmlCanvasElement;

#[wasm_bindgen]
pub struct Plot(Figure);

fn view(view: JsValue) -> Result<View, JsValue> {
    Ok(serde_wasm_bindgen::from_value(view)?)
}

#[wasm_bindgen]
impl Plot {
    #[wasm_bindgen(constructor)]
    pub fn new(packed: &[u8]) -> Result<Plot> {
        unpack(packed).map(Self)
    }

    /// Its id, title and summary, and its kind: `sphere`, `map` or `chart`.
    pub fn words(&self) -> Vec<String> {
        let Figure {
            id,
            title,
            summary,
            heat,
            sphere,
            ..
        } = &self.0;
        let kind = if sphere.is_some() {
            "sphere"
        } else if heat.is_some() {
            "map"
        } else {
            "chart"
        };
        vec![id.clone(), title.clone(), summary.clone(), kind.into()]
    }

    /// Fills the canvas, whatever its pixel density.
    pub fn draw(&self, canvas: HtmlCanvasElement, seen: JsValue) -> Result<(), JsValue> {
        let view = view(seen)?;
        let pixels = f64::from(canvas.width());
        let backend = CanvasBackend::with_canvas_object(canvas).ok_or("the canvas has no 2D context")?;
        plot::draw(&self.0, &view, backend, pixels / view.width, 1.0);
        Ok(())
    }

    /// For each key of the legend: its label, its style, and its colour as 0xrrggbb.
    pub fn legend(&self, dark: bool) -> Result<JsValue, JsValue> {
        let keys = self
            .0
            .labelled()
            .map(|series| (&series.label, series.style, plot::colour_code(series.colour, dark)));
        to_js(&keys.collect::<Vec<_>>())
    }

    /// The left, top, right and bottom of the box that holds the data.
    pub fn edges(&self, seen: JsValue) -> Result<Vec<f64>, JsValue> {
        let Frame {
            left,
            top,
            right,
            bottom,
            ..
        } = Frame::new(&self.0, &view(seen)?);
        Ok(vec![left, top, right, bottom])
    }

    /// `[position, text, x]` for the datum nearest to the pointer, or null.
    pub fn readout(&self, seen: JsValue, x: f64, y: f64) -> Result<JsValue, JsValue> {
        to_js(&plot::readout(&self.0, &view(seen)?, [x, y]))
    }

    pub fn svg(&self, seen: JsValue) -> Result<String, JsValue> {
        Ok(plot::svg(&self.0, &view(seen)?))
    }

    pub fn csv(&self) -> String {
        plot::csv(&self.0)
    }
}

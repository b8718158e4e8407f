//! A figure on the page. plotters-canvas works only on the main thread, so the worker sends figures as data.

use super::messages::{Sent, send, send_each};
use super::packing::unpack;
use crate::plot::figure::Style;
use crate::plot::{self, Figure, Frame, View};
use crate::util::error::Result;
use plotters_canvas::CanvasBackend;
use serde::Serialize;
use tsify::{Ts, Tsify};
use wasm_bindgen::prelude::*;
use web_sys::HtmlCanvasElement;

#[derive(Serialize, Tsify)]
#[serde(rename_all = "kebab-case")]
enum FigureKind {
    Chart,
    Map,
    Sphere,
}

#[derive(Serialize, Tsify)]
pub struct FigureHeading {
    id: String,
    title: String,
    summary: String,
    kind: FigureKind,
}

#[derive(Serialize, Tsify)]
pub struct LegendKey {
    label: String,
    #[tsify(type = "string")]
    style: Style,
    /// The colour as 0xrrggbb.
    colour: u32,
}

/// The datum that is nearest to the pointer.
#[derive(Serialize, Tsify)]
pub struct Datum {
    /// Its place on the canvas, in CSS pixels.
    position: [f64; 2],
    /// Its values in words.
    text: String,
    x: f64,
}

#[wasm_bindgen]
pub struct Plot(Figure);

fn read_view(view: JsValue) -> Result<View, JsValue> {
    Ok(serde_wasm_bindgen::from_value(view)?)
}

#[wasm_bindgen]
impl Plot {
    #[wasm_bindgen(constructor)]
    pub fn new(packed: &[u8]) -> Result<Plot> {
        unpack(packed).map(Self)
    }

    pub fn heading(&self) -> Sent<FigureHeading> {
        let figure = &self.0;
        let kind = if figure.sphere.is_some() {
            FigureKind::Sphere
        } else if figure.heat.is_some() {
            FigureKind::Map
        } else {
            FigureKind::Chart
        };
        send(&FigureHeading {
            id: figure.id.clone(),
            title: figure.title.clone(),
            summary: figure.summary.clone(),
            kind,
        })
    }

    /// Fills the canvas, whatever its pixel density.
    pub fn draw(&self, canvas: HtmlCanvasElement, view: JsValue) -> Result<(), JsValue> {
        let view = read_view(view)?;
        let density = f64::from(canvas.width()) / view.width;
        let backend = CanvasBackend::with_canvas_object(canvas).ok_or("the canvas has no 2D context")?;
        plot::draw(&self.0, &view, backend, density, 1.0);
        Ok(())
    }

    pub fn legend(&self, dark: bool) -> Result<Vec<Ts<LegendKey>>, JsValue> {
        send_each(self.0.labelled().map(|series| LegendKey {
            label: series.label.clone(),
            style: series.style,
            colour: plot::colour_code(series.colour, dark),
        }))
    }

    /// Returns the left, top, right and bottom of the box that holds the data.
    pub fn edges(&self, view: JsValue) -> Result<Vec<f64>, JsValue> {
        let frame = Frame::new(&self.0, &read_view(view)?);
        Ok(vec![frame.left, frame.top, frame.right, frame.bottom])
    }

    pub fn datum_near(&self, view: JsValue, x: f64, y: f64) -> Result<Option<Ts<Datum>>, JsValue> {
        match plot::readout(&self.0, &read_view(view)?, [x, y]) {
            Some((position, text, x)) => send(&Datum { position, text, x }).map(Some),
            None => Ok(None),
        }
    }

    pub fn svg(&self, view: JsValue) -> Result<String, JsValue> {
        Ok(plot::svg(&self.0, &read_view(view)?))
    }

    pub fn csv(&self) -> String {
        plot::csv(&self.0)
    }
}

//! The pulses that a problem writes down: its guess, and those to compare with.

use super::reader::Reader;
use super::{Form, Model, Reference, Waveform};
use crate::document::{self, Expr};
use crate::expr::Arguments;
use crate::math::vectors::differ;
use crate::util::error::{Error, Result, require};
use crate::util::words::find_name;

impl Model {
    /// A formula's values count as that control's guess, and a guess is fitted to a span.
    pub(super) fn read_guesses(&mut self, reader: &Reader) -> Result<()> {
        let empty = self.waveform(Vec::new());
        for (c, (control, written)) in self.controls.iter_mut().zip(&self.document.controls).enumerate() {
            let place = format!("controls[{c}].guess");
            control.guess = if let Form::Formula(formula) = &control.form {
                require!(
                    written.guess.is_none(),
                    place,
                    "must not be given for a formula `shape`, which starts from its parameters' guess"
                );
                Some(reader.tabulate(formula, empty.arguments(), &format!("controls[{c}].shape"))?)
            } else {
                written
                    .guess
                    .as_ref()
                    .map(|expr| reader.on_slices(expr, empty.arguments(), &place))
                    .transpose()?
            };
            if let Some(values) = &mut control.guess {
                let mut fitted = values.clone();
                control.form.fit(&mut fitted);
                // One that has the shape keeps its bits.
                if differ(values, &fitted, 1e-12) {
                    *values = fitted;
                }
            }
        }
        Ok(())
    }

    /// A control without a guess is as near to 0 as its bounds allow.
    pub fn written_guess(&self) -> Waveform {
        let control = |c: usize| {
            let rest = || {
                (0..self.slices)
                    .map(|q| self.constraints.bounds[c].nearest_to_zero(q))
                    .collect()
            };
            self.controls[c].guess.clone().unwrap_or_else(rest)
        };
        let mut pulse = self.waveform((0..self.controls.len()).flat_map(control).collect());
        self.follow_parameters(&mut pulse);
        pulse
    }

    pub(super) fn read_reference(
        &self,
        reader: &Reader,
        written: &document::Reference,
        place: &str,
    ) -> Result<Reference> {
        let mut parameters = self.parameter_guesses();
        for (name, expr) in written.parameters.iter().flat_map(|values| &values.0) {
            let place = format!("{place}.parameters");
            let k = find_name(name, self.parameters.iter().map(|parameter| parameter.name.as_str()))
                .map_err(|found| Error::new(&place, format!("must name parameters, found {found}")))?;
            parameters[k] = reader.real(expr, &format!("{place}.{name}"))?;
        }
        let mut pulse = self.waveform_with(vec![0.0; self.pulse_length()], parameters);
        require!(
            pulse.duration > 0.0,
            format!("{place}.parameters"),
            "must give a duration above 0, but do not"
        );
        self.follow_parameters(&mut pulse);
        let usual_duration = pulse.duration;
        if let Some(duration) = &written.duration {
            let listed = written.pulse.0.iter().find_map(|(_, expr)| {
                if let Expr::List(items) = expr {
                    Some(items.len())
                } else {
                    None
                }
            });
            (pulse.duration, pulse.slices) = (
                reader.positive(duration, &format!("{place}.duration"))?,
                listed.unwrap_or(self.slices).max(1),
            );
            pulse.controls = vec![0.0; self.controls.len() * pulse.slices];
            for (c, formula) in self.formula_shapes() {
                let values = reader.tabulate(formula, pulse.arguments(), &format!("controls[{c}].shape"))?;
                pulse.controls[c * pulse.slices..][..pulse.slices].copy_from_slice(&values);
            }
        }
        let place = format!("{place}.pulse");
        let slices = Arguments::times(pulse.duration, pulse.slices);
        let read = |name: &str, expr: &Expr| {
            let c = find_name(name, self.controls.iter().map(|control| control.name.as_str()))
                .map_err(|found| Error::new(&place, format!("must name controls, found {found}")))?;
            Ok::<_, Error>((c, reader.on_slices(expr, slices, &format!("{place}.{name}"))?))
        };
        for (name, expr) in &written.pulse.0 {
            let (c, values) = read(name, expr)?;
            pulse.controls[c * pulse.slices..][..pulse.slices].copy_from_slice(&values);
        }
        let has_own_times = written.duration.is_some();
        let checked = if has_own_times {
            Self::new(self.retimed(usual_duration, &pulse)).map(drop)
        } else {
            self.check_angle(&pulse)
        };
        checked.map_err(|error| Error::new(&place, error.to_string()))?;
        Ok(Reference {
            label: written.label.clone(),
            pulse,
            has_own_times,
        })
    }
}

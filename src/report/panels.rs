//! Sorts all that a report holds into tabs of tables and figures.

use super::{Report, overview};
use crate::analysis::Tab;
use crate::plot::Panel;
use std::collections::BTreeMap;

impl Report {
    pub fn panels(&self) -> BTreeMap<Tab, Panel> {
        let overview = Panel {
            tables: Vec::new(),
            figures: overview::figures(self),
        };
        let mut panels = BTreeMap::from([(Tab::Overview, overview)]);
        let Some(scores) = &self.scores else { return panels };
        for (analysis, finding) in &self.findings.0 {
            finding.show(&self.model, scores, panels.entry(analysis.tab()).or_default());
        }
        panels.extend(self.sweep.as_ref().map(|sweep| (Tab::Sweep, sweep.panel(&self.model))));
        panels
    }
}

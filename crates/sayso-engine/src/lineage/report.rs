//! What a pipeline reports, free of any wire format. A dataset or a job goes by its entity's id.
//! Reports are compared whole, so a repeat changes nothing.

use std::collections::{BTreeMap, BTreeSet};

use sayso_lang::value::Time;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Report {
    pub time: Time,
    /// Reports with the same run add up. One with none is a run by itself.
    pub run: Option<String>,
    pub job: Option<String>,
    pub stage: Stage,
    pub inputs: BTreeSet<String>,
    pub outputs: BTreeMap<String, Output>,
    /// Fields of any dataset that it mentions; a nested one is `a.b`, and `a` is listed too.
    pub columns: BTreeMap<String, BTreeSet<String>>,
    /// Pairs of names for the same data.
    pub aliases: BTreeSet<(String, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    Running,
    /// Also a report that stands alone and has no stage.
    Complete,
    /// It failed or was aborted. It may have written, but cannot be trusted to have replaced.
    Failed,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Output {
    /// `None` appends.
    pub change: Option<Lifecycle>,
    /// If given, all that this output derives from, in place of the run's inputs.
    pub inputs: Option<BTreeSet<Input>>,
    /// What each column derives from. One that is not here derives from all inputs, and one with
    /// an empty set from nothing.
    pub columns: BTreeMap<String, BTreeSet<Input>>,
    /// What shapes every column, such as a filter or a join.
    pub shaping: BTreeSet<Input>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Lifecycle {
    /// Overwritten or truncated.
    Replace,
    /// Renamed from this dataset.
    Rename(String),
    Drop,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Input {
    pub dataset: String,
    /// `None` is the whole dataset.
    pub column: Option<String>,
}

impl Report {
    /// It comes before every other with this time and run.
    pub(super) fn least(time: Time, run: Option<&str>) -> Self {
        let (inputs, outputs, columns, aliases) = Default::default();
        let (run, stage) = (run.map(String::from), Stage::Running);
        Self { time, run, job: None, stage, inputs, outputs, columns, aliases }
    }

    /// Every dataset that it names, some more than once.
    pub(crate) fn datasets(&self) -> impl Iterator<Item = &str> {
        let renamed = self.outputs.values().filter_map(|output| match &output.change {
            Some(Lifecycle::Rename(old)) => Some(old),
            _ => None,
        });
        let listed =
            self.inputs.iter().chain(self.outputs.keys()).chain(self.columns.keys()).chain(renamed);
        let aliases = self.aliases.iter().flat_map(|(a, b)| [a, b]);
        listed
            .chain(aliases)
            .chain(self.named_inputs().map(|input| &input.dataset))
            .map(String::as_str)
    }

    /// Every dataset and field that it names, some more than once.
    pub(crate) fn fields(&self) -> impl Iterator<Item = (&String, &String)> {
        let listed = self
            .columns
            .iter()
            .flat_map(|(dataset, fields)| fields.iter().map(move |field| (dataset, field)));
        let written = self
            .outputs
            .iter()
            .flat_map(|(dataset, output)| output.columns.keys().map(move |field| (dataset, field)));
        listed.chain(written).chain(
            self.named_inputs().filter_map(|input| Some((&input.dataset, input.column.as_ref()?))),
        )
    }

    pub(super) fn named_inputs(&self) -> impl Iterator<Item = &Input> {
        self.outputs.values().flat_map(|output| {
            output.inputs.iter().chain(output.columns.values()).chain([&output.shaping]).flatten()
        })
    }
}

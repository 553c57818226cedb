//! What an output derives from, by the `columnLineage` facet and the newer `lineage` facet.

use std::collections::{BTreeMap, BTreeSet};

use sayso_engine::report::{Input, Lifecycle, Output, Report};

use super::json::{Object, Read};

/// All that an event says of one output, which it may name more than once.
#[derive(Default)]
pub struct Origins {
    pub change: Option<Lifecycle>,
    older: Claims,
    newer: Claims,
    /// The newer facet's `inputs`.
    inputs: Option<BTreeSet<Input>>,
    /// The newer facet names a job as a source, which stands for all that the run read.
    from_job: bool,
}

/// What one kind of facet says.
#[derive(Default)]
struct Claims {
    columns: BTreeMap<String, BTreeSet<Input>>,
    /// Columns that derive from all inputs, whatever else is said of them.
    open: BTreeSet<String>,
    shaping: BTreeSet<Input>,
}

impl Claims {
    fn add(&mut self, column: &str, inputs: impl IntoIterator<Item = Input>) {
        if column == EVERY_COLUMN {
            self.shaping.extend(inputs);
        } else {
            self.columns.entry(column.into()).or_default().extend(inputs);
        }
    }
}

/// SQL parsers pass on a `*` that they cannot expand.
const EVERY_COLUMN: &str = "*";

impl Origins {
    pub fn into_output(self) -> Output {
        let Self { change, mut older, newer, inputs, from_job } = self;
        let inputs = inputs.filter(|_| !from_job);
        if let Some(inputs) = &inputs {
            // The older facet may add detail to the newer, but not contradict it.
            let datasets: BTreeSet<_> = inputs.iter().map(|input| &input.dataset).collect();
            older.columns.retain(|_, from| from.iter().all(|one| datasets.contains(&one.dataset)));
            older.shaping.retain(|input| datasets.contains(&input.dataset));
        }
        older.columns.retain(|column, _| !older.open.contains(column));
        let Claims { mut columns, mut shaping, .. } = older;
        columns.extend(newer.columns);
        columns.retain(|column, _| !newer.open.contains(column));
        shaping.extend(newer.shaping);
        // A column that is not described may come from any part of any dataset that is named.
        let inputs = inputs.map(|inputs| {
            let named = inputs.iter().chain(columns.values().flatten()).chain(&shaping);
            named.map(|input| Input { dataset: input.dataset.clone(), column: None }).collect()
        });
        Output { change, inputs, columns, shaping }
    }
}

/// A report in the making, which learns of each dataset and column that a facet names.
pub struct Reading {
    pub report: Report,
    pub direct_only: bool,
    /// The jobs whose inputs this event gives.
    pub jobs: BTreeSet<String>,
}

enum Source {
    /// Among a whole dataset's inputs, one that `shapes` bears on every column.
    Data {
        input: Input,
        shapes: bool,
    },
    Job,
    LeftOut,
}

impl Reading {
    pub fn column(&mut self, dataset: &str, name: &str) {
        if name != EVERY_COLUMN {
            self.report.columns.entry(dataset.into()).or_default().insert(name.into());
        }
    }

    pub fn column_lineage<'j>(
        &mut self,
        facet: &Object<'j>,
        id: &str,
        origins: &mut Origins,
    ) -> Read<'j, ()> {
        for (column, origin) in facet.need("fields")?.object()?.members() {
            self.column(id, column);
            let fields = origin.object()?.need("inputFields")?.objects()?;
            if fields.is_empty() {
                origins.older.open.insert(column.into());
            }
            origins.older.add(column, self.input_fields(&fields)?);
        }
        origins.older.shaping.extend(self.input_fields(&facet.objects("dataset")?)?);
        Ok(())
    }

    fn input_fields<'j>(&mut self, fields: &[Object<'j>]) -> Read<'j, Vec<Input>> {
        let mut inputs = Vec::new();
        for field in fields {
            field.need("field")?;
            if let Source::Data { input, .. } = self.data(field)? {
                inputs.push(input);
            }
        }
        Ok(inputs)
    }

    /// A dataset's `lineage` facet, or its entry in a job's.
    pub fn lineage<'j>(
        &mut self,
        entry: &Object<'j>,
        id: &str,
        origins: &mut Origins,
    ) -> Read<'j, ()> {
        if let Some(sources) = entry.get("inputs")? {
            let inputs = origins.inputs.get_or_insert_default();
            for source in sources.objects()? {
                match self.source(&source)? {
                    Source::Data { input, shapes } => {
                        origins.newer.shaping.extend(shapes.then(|| input.clone()));
                        inputs.insert(input);
                    }
                    Source::Job => origins.from_job = true,
                    Source::LeftOut => {}
                }
            }
        }
        for (column, origin) in entry.object("fields")?.iter().flat_map(Object::members) {
            self.column(id, column);
            let mut inputs = Vec::new();
            for source in origin.object()?.need("inputs")?.objects()? {
                match self.source(&source)? {
                    Source::Data { input, .. } => inputs.push(input),
                    Source::Job => {
                        origins.from_job = true;
                        origins.newer.open.insert(column.into());
                    }
                    Source::LeftOut => {}
                }
            }
            origins.newer.add(column, inputs);
        }
        Ok(())
    }

    /// What an entry says that a job read counts as read by the run.
    pub fn job_inputs<'j>(&mut self, entry: &Object<'j>) -> Read<'j, ()> {
        entry.objects("inputs")?.iter().try_for_each(|source| self.source(source).map(drop))
    }

    pub fn is_job<'j>(entry: &Object<'j>) -> Read<'j, bool> {
        let kind = entry.need("type")?;
        match kind.word()?.as_str() {
            "JOB" => Ok(true),
            "DATASET" => Ok(false),
            _ => Err(kind.not_one_of("DATASET or JOB")),
        }
    }

    /// `None` is the event's own job.
    pub fn job_named<'j>(entry: &Object<'j>) -> Read<'j, Option<String>> {
        entry.get("name")?.map(|_| entry.id()).transpose()
    }

    fn source<'j>(&mut self, source: &Object<'j>) -> Read<'j, Source> {
        if !Self::is_job(source)? {
            return self.data(source);
        }
        if Self::job_named(source)?.is_some_and(|job| !self.jobs.contains(&job)) {
            return Err(source.flaw(
                "is another job, whose inputs this event does not give; name the datasets instead",
            ));
        }
        Ok(Source::Job)
    }

    fn data<'j>(&mut self, source: &Object<'j>) -> Read<'j, Source> {
        let dataset = source.id()?;
        let field = source.get("field")?.map(|field| field.string()).transpose()?;
        let column = field.filter(|field| !field.is_empty() && field != EVERY_COLUMN);
        if let Some(column) = &column {
            self.column(&dataset, column);
        }
        self.report.inputs.insert(dataset.clone());

        let (mut indirect, mut other) = (false, false);
        for transformation in source.objects("transformations")? {
            let kind = transformation.get("type")?.map(|kind| kind.word()).transpose()?;
            if kind.as_deref() == Some("INDIRECT") { indirect = true } else { other = true }
        }
        if self.direct_only && indirect && !other {
            return Ok(Source::LeftOut);
        }
        Ok(Source::Data { shapes: indirect || column.is_some(), input: Input { dataset, column } })
    }
}

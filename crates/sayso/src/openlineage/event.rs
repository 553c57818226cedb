//! One run, job or dataset event, as a report.

use std::collections::{BTreeMap, BTreeSet};

use sayso_engine::report::{Lifecycle, Report, Stage};
use serde_json::value::RawValue;

use super::json::{Facets, Json, Object, Read};
use super::origins::{Origins, Reading};

const MAX_FIELD_DEPTH: usize = 64;
/// Every nested field repeats its parent's name, so a long one would multiply the input.
const MAX_NESTED_NAME_BYTES: usize = 1024;

pub fn report(json: &RawValue, direct_only: bool) -> Read<'_, Report> {
    let event = Json::event(json).object()?;
    let time = event.need("eventTime")?;
    let time = (time.string()?.trim().parse())
        .map_err(|_| time.not_one_of("a time such as 2026-01-31T09:30:00Z"))?;
    let (job, dataset) = (event.object("job")?, event.object("dataset")?);
    if job.is_none() && dataset.is_none() {
        return Err(event.flaw("has neither a `job` nor a `dataset`"));
    }
    let run = event.object("run")?.map(|run| run.need("runId")?.name()).transpose()?;
    let report = Report {
        time,
        stage: stage(&event, run.is_some())?,
        run,
        job: job.as_ref().map(Object::id).transpose()?,
        inputs: BTreeSet::new(),
        outputs: BTreeMap::new(),
        columns: BTreeMap::new(),
        aliases: BTreeSet::new(),
    };
    let jobs = report.job.iter().cloned().collect();
    let mut draft =
        Draft { reading: Reading { report, direct_only, jobs }, outputs: BTreeMap::new() };
    if let Some(job) = &job {
        draft.job(job)?;
    }
    for input in event.objects("inputs")? {
        let (id, _) = draft.dataset(&input)?;
        draft.reading.report.inputs.insert(id);
    }
    for output in event.objects("outputs")? {
        let (id, facets) = draft.dataset(&output)?;
        draft.written(&id, &facets)?;
        draft.outputs.entry(id).or_default();
    }
    if let Some(dataset) = &dataset {
        let (id, facets) = draft.dataset(dataset)?;
        draft.written(&id, &facets)?;
    }
    let outputs = draft.outputs.into_iter().map(|(id, origins)| (id, origins.into_output()));
    Ok(Report { outputs: outputs.collect(), ..draft.reading.report })
}

fn stage<'j>(event: &Object<'j>, has_run: bool) -> Read<'j, Stage> {
    let Some(kind) = event.get("eventType")? else {
        return Ok(if has_run { Stage::Running } else { Stage::Complete });
    };
    match kind.word()?.as_str() {
        "START" | "RUNNING" | "OTHER" => Ok(Stage::Running),
        "COMPLETE" => Ok(Stage::Complete),
        "ABORT" | "FAIL" => Ok(Stage::Failed),
        _ => Err(kind.not_one_of("START, RUNNING, COMPLETE, ABORT, FAIL or OTHER")),
    }
}

struct Draft {
    reading: Reading,
    outputs: BTreeMap<String, Origins>,
}

impl Draft {
    fn job<'j>(&mut self, job: &Object<'j>) -> Read<'j, ()> {
        let Some(facet) = Facets::of(job)?.get("lineage")? else { return Ok(()) };
        let (mut jobs, mut datasets) = (Vec::new(), Vec::new());
        for entry in facet.need("entries")?.objects()? {
            if Reading::is_job(&entry)? { jobs.push(entry) } else { datasets.push(entry) }
        }
        for entry in &jobs {
            self.reading.jobs.extend(Reading::job_named(entry)?);
        }
        for entry in &jobs {
            self.reading.job_inputs(entry)?;
        }
        for entry in datasets {
            let id = entry.id()?;
            self.reading.lineage(&entry, &id, self.outputs.entry(id.clone()).or_default())?;
        }
        Ok(())
    }

    /// Takes in what holds of a dataset whether it is read or written.
    fn dataset<'j>(&mut self, dataset: &Object<'j>) -> Read<'j, (String, Facets<'j>)> {
        let (id, facets) = (dataset.id()?, Facets::of(dataset)?);
        if let Some(facet) = facets.get("symlinks")? {
            for link in facet.need("identifiers")?.objects()? {
                let alias = Some(link.id()?).filter(|alias| *alias != id);
                self.reading.report.aliases.extend(alias.map(|alias| (id.clone(), alias)));
            }
        }
        if let Some(facet) = facets.get("schema")? {
            self.fields(&id, &facet, "", 0)?;
        }
        Ok((id, facets))
    }

    fn fields<'j>(
        &mut self,
        id: &str,
        parent: &Object<'j>,
        prefix: &str,
        depth: usize,
    ) -> Read<'j, ()> {
        for field in parent.objects("fields")? {
            let name = format!("{prefix}{}", field.need("name")?.string()?);
            if depth == MAX_FIELD_DEPTH {
                return Err(field.flaw(format!("is nested more than {MAX_FIELD_DEPTH} deep")));
            }
            if depth > 0 && name.len() > MAX_NESTED_NAME_BYTES {
                let cause = format!("has a full name of more than {MAX_NESTED_NAME_BYTES} bytes");
                return Err(field.flaw(cause));
            }
            self.fields(id, &field, &format!("{name}."), depth + 1)?;
            self.reading.column(id, &name);
        }
        Ok(())
    }

    /// Any of these facets makes an output of the dataset.
    fn written<'j>(&mut self, id: &str, facets: &Facets<'j>) -> Read<'j, ()> {
        if let Some(facet) = facets.get("columnLineage")? {
            self.reading.column_lineage(&facet, id, self.outputs.entry(id.into()).or_default())?;
        }
        if let Some(facet) = facets.get("lineage")? {
            if facet.get("inputs")?.is_none() && facet.get("fields")?.is_none() {
                return Err(facet.flaw("has neither `inputs` nor `fields`"));
            }
            self.reading.lineage(&facet, id, self.outputs.entry(id.into()).or_default())?;
        }
        if let Some(facet) = facets.get("lifecycleStateChange")? {
            let change = &mut self.outputs.entry(id.into()).or_default().change;
            if let Some(new) = lifecycle(&facet)?
                && *change.get_or_insert_with(|| new.clone()) != new
            {
                return Err(facet.flaw("contradicts an earlier output of the same name"));
            }
        }
        Ok(())
    }
}

fn lifecycle<'j>(facet: &Object<'j>) -> Read<'j, Option<Lifecycle>> {
    let change = facet.need("lifecycleStateChange")?;
    Ok(match change.word()?.as_str() {
        // Spark reports a table's CREATE after the insert that filled it.
        "ALTER" | "CREATE" => None,
        "OVERWRITE" | "TRUNCATE" => Some(Lifecycle::Replace),
        "RENAME" => Some(Lifecycle::Rename(facet.need("previousIdentifier")?.object()?.id()?)),
        "DROP" => Some(Lifecycle::Drop),
        _ => return Err(change.not_one_of("ALTER, CREATE, DROP, OVERWRITE, RENAME or TRUNCATE")),
    })
}

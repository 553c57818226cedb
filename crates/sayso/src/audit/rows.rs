//! The rows of a log as requests, in an order that does not depend on the file's.

use sayso_engine::{Action, Manner};
use sayso_import::log::{Log, Row};
use sayso_lang::value::{Time, Value};
use sayso_lang::vocabulary::{Type, Vocabulary};
use sayso_lang::{Given, Request};

/// In order of time.
pub(super) fn until(log: Option<&Log>, end: Time) -> Vec<Row> {
    let all = log.iter().flat_map(|log| log.rows()).copied();
    let mut rows: Vec<_> = all.filter(|row| row.time() <= end).collect();
    rows.sort_unstable_by_key(|row| (row.time(), row.line()));
    rows
}

pub(super) fn observed(request: Request, log: &Log, row: Row) -> Action {
    let overriding = log
        .extras(row)
        .and_then(|extras| extras.override_reason())
        .filter(|reason| !reason.trim().is_empty());
    Action { overriding: overriding.map(String::from), ..Action::new(request, Manner::Observed) }
}

pub(super) fn request(log: &Log, row: Row, vocabulary: &Vocabulary) -> Request {
    let mut request = Request::new(
        log[row.subject()].clone(),
        log[row.action()].into(),
        log[row.resource()].clone(),
    );
    request.purpose = row.purpose().map(|purpose| log[purpose].into());
    if let Some(extras) = log.extras(row) {
        request.role = extras.role().map(|role| log[role].clone());
        request.together_with =
            extras.together_with().iter().map(|&other| log[other].clone()).collect();
        request.fields = extras.fields().into();
        let declared = |name| vocabulary.context.get(&vocabulary.attribute_id(name)?);
        let context = extras.context().filter_map(|(name, text)| {
            Some((name.into(), typed(text, &declared(name)?.value_type)))
        });
        request.context = context.collect();
    }
    request
}

fn typed(text: &str, wanted: &Type) -> Given {
    fn read(text: &str, wanted: &Type) -> Option<Value> {
        match wanted {
            Type::Number => text.trim().parse().ok().map(Value::Number),
            Type::Bool => text.trim().to_ascii_lowercase().parse().ok().map(Value::Bool),
            Type::List(element) => {
                let items: Vec<serde_json::Value> = serde_json::from_str(text).ok()?;
                let item = |item: &serde_json::Value| {
                    read(&item.as_str().map_or_else(|| item.to_string(), String::from), element)
                };
                items.iter().map(item).collect::<Option<_>>().map(Value::List)
            }
            _ => Some(text.into()),
        }
    }
    read(text, wanted).map_or(Given::Unreadable, Given::Spelled)
}

/// Orders rows of one instant by what they say, with those last whose action `comes_last`.
pub(super) fn break_ties(rows: &mut [Row], log: &Log, comes_last: &[bool]) {
    rows.sort_by_cached_key(|&row| {
        let extras = log.extras(row).map(|extras| {
            let others: Vec<_> =
                extras.role().iter().chain(extras.together_with()).map(|&id| &log[id]).collect();
            (
                others,
                extras.fields(),
                extras.override_reason(),
                extras.context().collect::<Vec<_>>(),
            )
        });
        let purpose = row.purpose().map(|purpose| &log[purpose]);
        (
            comes_last[row.action().index()],
            &log[row.subject()],
            &log[row.action()],
            &log[row.resource()],
            purpose,
            extras,
        )
    });
}

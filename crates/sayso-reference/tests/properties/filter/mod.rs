//! A filter must pass exactly the rows that checks permit: as SQL on real databases, and as JSON.

mod databases;
mod people;
mod policy;
mod spellings;
mod table;
mod tree;

use sayso::filter::{Condition, Filter};
use sayso::search::Search;
use sayso::{Decision, ErrorKind, Sayso};

use crate::case::{Ask, Case};
use crate::compare::{Failure, Tally};
use crate::runner::{assert_often, for_random_cases};
use crate::search::{along_history, count, crowd, failure};
use crate::{duties, generate};
use databases::{Database, Postgres, Sqlite};
use table::Table;

fn agrees_with_checks<D: Database>(
    sayso: &Sayso,
    case: &Case,
    ask: &Ask,
    tally: &mut Tally,
) -> Result<(), Failure> {
    let mut ask = ask.clone();
    let parsed = ask.for_reference();
    let [resource] = &parsed.resources[..] else { return Ok(()) };
    ask.overlay.parents.retain(|each| each.0 != *resource);
    ask.overlay.people.retain(|each| each.0 != *resource);
    // A column would give the subject's attribute a second value.
    ask.overlay.properties.retain(|each| each.0.type_name() != resource.type_name());
    let search = Search::resources(ask.for_engine());
    let table = Table::draw(case, &ask.text, resource.type_name(), D::IS_TYPED);
    let filter = match sayso.filter(&search, &table.mapping()) {
        Ok(filter) => filter,
        Err(error) if error.kind() == ErrorKind::Untranslatable => {
            let message =
                error.diagnostics().first().map_or(error.to_string(), |each| each.message.clone());
            count(tally, "untranslatable");
            count(tally, &format!("untranslatable: {}", message.split("filter: ").last().unwrap()));
            return Ok(());
        }
        Err(error) => {
            let is_plain = !["column", "dataset"].contains(&resource.type_name());
            if is_plain && sayso.check(&ask.for_engine()).message().is_none() {
                return failure("only the filter refuses", format!("{}\n{error}", ask.text));
            }
            return Ok(());
        }
    };
    count(tally, "translated");
    let decisions: Vec<_> =
        table.rows.iter().map(|row| sayso.check(&table.request(&search, row))).collect();
    let mut database = D::holding(&table);
    let mut same = |what: &str, condition: &Condition, permits: &dyn Fn(&Decision) -> bool| {
        let (json, sql) =
            (serde_json::to_value(condition).unwrap(), condition.sql(D::DIALECT).unwrap());
        let found = database.truths(&sql).map_err(|error| Failure {
            kind: "the SQL fails".into(),
            detail: format!("{error}\n{sql:?}"),
        })?;
        for ((row, decision), by_sql) in table.rows.iter().zip(&decisions).zip(found) {
            let (wanted, by_tree) = (permits(decision), tree::holds(&json, &table, row));
            if by_tree != wanted || by_sql != Some(wanted) {
                let (wrong, shown) = if by_tree != wanted {
                    ("tree", json.to_string())
                } else {
                    ("SQL", format!("{sql:?}"))
                };
                let kind = format!(
                    "the {wrong} for {what} is too {}",
                    if wanted { "narrow" } else { "wide" }
                );
                return failure(
                    &kind,
                    format!("{}\n{}\n{decision:?}\n{shown}", ask.text, table.describe(row)),
                );
            }
        }
        Ok(())
    };
    same("rows", filter.rows(), &Decision::is_permit)?;
    for field in filter.fields().iter().filter(|_| resource.type_name() != "dataset") {
        let Ok(rows) = field.rows() else { continue };
        same("a field", rows, &|decision| {
            decision.fields().iter().any(|name| name == field.name())
        })?;
    }
    tally_rows(&decisions, tally);
    says_all_of_what_passes(&filter, &decisions)?;
    agrees_with_list(sayso, &search, &table, &decisions)
}

fn tally_rows(decisions: &[Decision], tally: &mut Tally) {
    decisions.iter().for_each(|decision| count(tally, &format!("row: {}", decision.reason())));
    if decisions.iter().any(Decision::is_permit) && !decisions.iter().all(Decision::is_permit) {
        count(tally, "some rows pass");
    }
}

fn says_all_of_what_passes(filter: &Filter, decisions: &[Decision]) -> Result<(), Failure> {
    for decision in decisions.iter().filter(|decision| decision.is_permit()) {
        let mut selectable = filter.fields().iter().filter(|field| field.is_selectable());
        if let Some(field) =
            selectable.find(|field| !decision.fields().iter().any(|name| name == field.name()))
        {
            return failure(
                "a selectable field is withheld",
                format!("{}\n{decision:?}", field.name()),
            );
        }
        if let Some(duty) = decision
            .duties()
            .iter()
            .find(|duty| filter.duties().iter().all(|each| each.action != duty.action))
        {
            return failure("a duty is left out", duty.to_string());
        }
    }
    Ok(())
}

/// A row with nothing but its id passes if a search lists it.
fn agrees_with_list(
    sayso: &Sayso,
    search: &Search,
    table: &Table,
    decisions: &[Decision],
) -> Result<(), Failure> {
    let Ok(page) = sayso.search(search) else { return Ok(()) };
    for (row, decision) in table.rows.iter().zip(decisions).filter(|each| each.0.is_bare()) {
        if page.hits().iter().any(|hit| *hit.entity() == row.id) && !decision.is_permit() {
            return failure("a listed row does not pass", table.describe(row));
        }
    }
    Ok(())
}

fn on<D: Database>(case: &Case, tally: &mut Tally) -> Result<(), Failure> {
    along_history(case, tally, agrees_with_checks::<D>)
}

fn try_cases<D: Database>(cases: u64, generate: fn(u64) -> Case, least: &[(&str, usize)]) {
    let tally = for_random_cases(cases, generate, on::<D>);
    assert_often(&tally, cases, least);
    let [translated, refused] =
        ["translated", "untranslatable"].map(|event| tally.get(event).copied().unwrap_or(0));
    assert!(refused * 6 <= translated, "{refused} were refused, and {translated} translated");
}

#[test]
fn filters_agree_with_checks() {
    try_cases::<Sqlite>(40, generate::case, &[("some rows pass", 100), ("row: review", 100)]);
}

#[test]
fn filters_agree_with_checks_on_conditions_that_read_columns() {
    try_cases::<Sqlite>(100, policy::case, &[("policies", 90), ("some rows pass", 150)]);
}

#[test]
fn filters_agree_with_checks_on_derived_objects() {
    try_cases::<Sqlite>(
        10,
        generate::case_with_derived_objects,
        &[("some rows pass", 20), ("row: zombie", 50)],
    );
}

#[test]
fn filters_agree_with_checks_on_crowds_and_grants() {
    try_cases::<Sqlite>(15, crowd::case, &[("some rows pass", 20), ("row: grant", 5)]);
}

#[test]
fn filters_agree_with_checks_on_duties() {
    try_cases::<Sqlite>(15, duties::history::case, &[("row: duties", 50)]);
    try_cases::<Sqlite>(6, duties::graft::case, &[("row: duties", 20)]);
}

#[test]
#[ignore = "needs PostgreSQL at SAYSO_TEST_POSTGRES"]
fn filters_agree_with_checks_on_postgres() {
    try_cases::<Postgres>(100, policy::case, &[("policies", 90), ("some rows pass", 150)]);
    try_cases::<Postgres>(15, generate::case, &[("some rows pass", 20)]);
}

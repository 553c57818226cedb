//! With no context to favour them, a person's view lists those whom a check permits.

use sayso::person::Query;
use sayso::{Entity, Request, Sayso};

use super::{count, failure};
use crate::case::{Ask, Case};
use crate::compare::{Failure, Tally};

pub fn agree_with_checks(
    engine: &Sayso,
    _: &Case,
    ask: &Ask,
    tally: &mut Tally,
) -> Result<(), Failure> {
    let view = engine.view(&Query::new(ask.for_reference().subject).limit(usize::MAX));
    let view =
        view.map_err(|error| Failure { kind: "a view fails".into(), detail: error.to_string() })?;
    let access = view.access.unwrap().items;
    for held in view.held.unwrap().items {
        let rows = || access.iter().filter(|row| row.resource == held.resource);
        for id in ["1", "2", "3", "4", "it's '); -- 5", "guest", "visitor"] {
            let subject = Entity::new("user", id);
            let own = rows().find(|row| row.subject == subject.to_string());
            let unnamed = rows().filter(|row| {
                own.is_none()
                    && (row.subject == "every user" || held.shared && row.subject == "someone else")
            });
            let mut rights = own.into_iter().chain(unnamed).flat_map(|row| &row.rights);
            let is_shown = rights.any(|right| {
                let is_for =
                    right.purposes.is_empty() || right.purposes.contains(&Some("p1".into()));
                right.action == "read" && right.fields.is_empty() && !right.pending && is_for
            });
            let request = Request::new(subject, "read", held.resource.clone()).for_purpose("p1");
            // `every user` does not say who is shut out, nor `someone else` who is meant.
            if is_shown != engine.check(&request).is_permit() && (own.is_some() || !is_shown) {
                return failure("a view differs from a check", format!("{request}: {access:?}"));
            }
            count(tally, if is_shown { "shown" } else { "not shown" });
        }
    }
    Ok(())
}

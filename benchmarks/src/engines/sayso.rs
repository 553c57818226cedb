//! Sayso, through its public library, in each way that a user might write a workload.

use std::fmt::Write;

use sayso::{Changes, Entity, Fact, Policy, Request, Sayso};

use super::Engine;
use crate::Result;
use crate::workloads::{Ask, Consent, Drive, Item, Principal, Privacy, Rule};

/// Facts in one write.
const BATCH: usize = 10_000;

pub fn request(ask: &Ask) -> Request {
    let resource = Entity::new(ask.resource_type, &ask.resource);
    let request = Request::new(Entity::new("user", &ask.user), ask.action, resource);
    match &ask.purpose {
        Some(purpose) => request.for_purpose(purpose),
        None => request,
    }
}

impl Engine for Sayso {
    type Request = Request;

    fn request(&self, ask: &Ask) -> Result<Request> {
        Ok(request(ask))
    }

    fn permits(&mut self, request: &Request) -> Result<bool> {
        let decision = self.check(request);
        decision.message().map_or(Ok(decision.is_permit()), |message| Err(message.into()))
    }
}

fn load(policy: &str, facts: impl Iterator<Item = Fact>) -> Result<Sayso> {
    let sayso = Sayso::new(&Policy::parse("benchmark", policy)?)?;
    let mut facts = facts.peekable();
    while facts.peek().is_some() {
        sayso.write(facts.by_ref().take(BATCH).fold(Changes::new(), Changes::assert))?;
    }
    Ok(sayso)
}

fn load_as_text(policy: &str, facts: impl Iterator<Item = Fact>) -> Result<Sayso> {
    let mut text = policy.to_owned();
    for fact in facts {
        writeln!(text, "{fact};")?;
    }
    load(&text, std::iter::empty())
}

/// `tier` stands before each permit, and `when` after it.
pub fn privacy_text(privacy: &Privacy, tier: &str, when: &str) -> Result<String> {
    let Privacy { roles, categories, purposes, rules } = privacy;
    let mut text = "principal user, person; type role, data, record; action read;\n".to_owned();
    for purpose in purposes.nodes() {
        let parent =
            purposes.parent(purpose).map(|parent| format!(" in {}", purposes.name(parent)));
        writeln!(text, "purpose {}{};", purposes.name(purpose), parent.unwrap_or_default())?;
    }
    for (type_name, tree) in [("role", roles), ("data", categories)] {
        for (child, parent) in tree.edges() {
            writeln!(text, "{type_name}:{child} in {type_name}:{parent};")?;
        }
    }
    for (user, role) in privacy.users() {
        writeln!(text, "user:{user} in role:{};", roles.name(role))?;
    }
    for &Rule { permits, role, category, purpose } in rules {
        let (tier, sign, when) = if permits { (tier, "permit", when) } else { ("", "forbid", "") };
        let (role, category) = (roles.name(role), categories.name(category));
        let purpose = purposes.name(purpose);
        writeln!(
            text,
            "{tier} {sign} role:{role} to read on data:{category} for {purpose} {when};"
        )?;
    }
    Ok(text)
}

pub fn privacy(privacy: &Privacy) -> Result<Sayso> {
    load(&privacy_text(privacy, "", "")?, std::iter::empty())
}

fn person(number: usize) -> Entity {
    Entity::new("person", &Consent::name(number))
}

/// Each person's record, and a row for each purpose that they list if there is a `row`.
fn records(consent: &Consent, row: Option<fn(Entity, &str) -> Fact>) -> impl Iterator<Item = Fact> {
    let Privacy { categories, purposes, .. } = &consent.policy;
    (0..consent.people).flat_map(move |number| {
        let record = Entity::new("record", &Consent::name(number));
        let category = Entity::new("data", &categories.name(consent.category(number)));
        let rows = row.into_iter().flat_map(move |row| {
            let listed = consent.listed(number).into_iter();
            listed.map(move |purpose| row(person(number), &purposes.name(purpose)))
        });
        [Fact::member(record.clone(), category), Fact::about(record, person(number))]
            .into_iter()
            .chain(rows)
    })
}

fn marked_consent(consent: &Consent) -> Result<(String, impl Iterator<Item = Fact>)> {
    let text = privacy_text(&consent.policy, "", "when resource about P and consents(P)")?;
    let row = |person, purpose: &str| Fact::row_for("consents", [person], purpose);
    Ok((text + "relation consents(person);", records(consent, Some(row))))
}

pub fn consent(consent: &Consent) -> Result<Sayso> {
    marked_consent(consent).and_then(|(text, facts)| load(&text, facts))
}

pub fn consent_in_policy_text(consent: &Consent) -> Result<Sayso> {
    marked_consent(consent).and_then(|(text, facts)| load_as_text(&text, facts))
}

pub fn consent_through_a_rule(consent: &Consent) -> Result<Sayso> {
    let text = privacy_text(&consent.policy, "", "when usable(resource)")?
        + "relation consents(person); relation usable(record);
           usable(R) if R about P and consents(P);";
    load(&text, marked_consent(consent)?.1)
}

pub fn consent_with_a_purpose_column(consent: &Consent) -> Result<Sayso> {
    let when = "when resource about P and consents(P, To) and purpose in To";
    let text = privacy_text(&consent.policy, "", when)? + "relation consents(person, purpose);";
    let row =
        |person, purpose: &str| Fact::row("consents", [person, Entity::new("purpose", purpose)]);
    load(&text, records(consent, Some(row)))
}

/// Each person submits a line for each purpose that they list.
fn submitted(consent: &Consent, policy: &str, line: fn(String) -> String) -> Result<Sayso> {
    let sayso = load(policy, records(consent, None))?;
    for number in 0..consent.people {
        let listed = consent.listed(number).into_iter();
        let text: String =
            listed.map(|purpose| line(consent.policy.purposes.name(purpose))).collect();
        sayso.submit(&person(number), &text)?;
    }
    Ok(sayso)
}

pub fn consent_as_said(consent: &Consent) -> Result<Sayso> {
    let text = privacy_text(&consent.policy, "", "when resource about P and P says consents(P)")?
        + "relation consents(person);";
    submitted(consent, &text, |purpose| format!("consents(me) for {purpose};\n"))
}

pub fn own_statements(consent: &Consent) -> Result<Sayso> {
    let text = privacy_text(&consent.policy, "default", "")?;
    submitted(consent, &text, |purpose| format!("forbid anyone to anything for {purpose};\n"))
}

const DRIVE: &str = "principal user; type group, folder, doc; action read, write;
    relation viewer(entity, entity); relation editor(entity, entity);\n";

fn item_entity(item: &Item) -> Entity {
    Entity::new(item.type_name, &item.name)
}

fn principal_entity(drive: &Drive, principal: Principal) -> Entity {
    let (type_name, id) = drive.name(principal);
    Entity::new(type_name, &id)
}

/// Each user or group with a group that it is in, and each item with its folder.
fn nesting(drive: &Drive) -> [Vec<[Entity; 2]>; 2] {
    let memberships = drive.principals().flat_map(|(member, groups)| {
        let pair = move |group| {
            [member, Principal::Group(group)].map(|each| principal_entity(drive, each))
        };
        groups.into_iter().map(pair)
    });
    let filed =
        drive.items().filter_map(|item| Some([item, drive.folder_of(item)?].map(item_entity)));
    [memberships.collect(), filed.collect()]
}

fn edges(drive: &Drive) -> impl Iterator<Item = Fact> {
    nesting(drive).into_iter().flatten().map(|[child, parent]| Fact::member(child, parent))
}

/// The relation, the item and whom it is shared with.
fn shares(drive: &Drive) -> impl Iterator<Item = (&'static str, [Entity; 2])> {
    drive.items().flat_map(move |item| {
        let viewers = item.viewers.iter().map(|&with| ("viewer", with));
        let all = viewers.chain(item.editors.iter().map(|&with| ("editor", with)));
        all.map(move |(relation, with)| {
            (relation, [item_entity(item), principal_entity(drive, with)])
        })
    })
}

fn share_rows(drive: &Drive) -> impl Iterator<Item = Fact> {
    shares(drive).map(|(relation, row)| Fact::row(relation, row))
}

pub fn drive(drive: &Drive) -> Result<Sayso> {
    let statements = "
        permit anyone to read when resource in F and viewer(F, G) and subject in G;
        permit anyone to read, write when resource in F and editor(F, G) and subject in G;";
    load(&[DRIVE, statements].concat(), edges(drive).chain(share_rows(drive)))
}

pub fn drive_as_statements(drive: &Drive) -> Result<Sayso> {
    let mut text = DRIVE.to_owned();
    for (relation, [item, with]) in shares(drive) {
        let actions = if relation == "viewer" { "read" } else { "read, write" };
        writeln!(text, "permit {with} to {actions} on {item};")?;
    }
    load(&text, edges(drive))
}

fn drive_without_edges(drive: &Drive, rules: &str) -> Result<Sayso> {
    let nesting = ["member", "parent"].into_iter().zip(nesting(drive));
    let rows =
        nesting.flat_map(|(relation, rows)| rows.into_iter().map(|row| Fact::row(relation, row)));
    let relations = "relation member(entity, group); relation parent(entity, folder);
        relation belongs(entity, group);
        belongs(U, G) if member(U, G);
        belongs(U, G) if member(U, H) and belongs(H, G);";
    load(&[DRIVE, relations, rules].concat(), rows.chain(share_rows(drive)))
}

pub fn drive_with_recursive_rules(drive: &Drive) -> Result<Sayso> {
    let rules = "
        viewer(X, G) if parent(X, F) and viewer(F, G);
        editor(X, G) if parent(X, F) and editor(F, G);
        permit anyone to read
          when viewer(resource, subject) or viewer(resource, G) and belongs(subject, G);
        permit anyone to read, write
          when editor(resource, subject) or editor(resource, G) and belongs(subject, G);";
    drive_without_edges(drive, rules)
}

pub fn drive_with_a_rule_for_each_right(drive: &Drive) -> Result<Sayso> {
    let rules = "
        relation may_read(user, entity); relation may_write(user, entity);
        may_write(U, X) if editor(X, U);
        may_write(U, X) if editor(X, G) and belongs(U, G);
        may_write(U, X) if parent(X, F) and may_write(U, F);
        may_read(U, X) if viewer(X, U);
        may_read(U, X) if viewer(X, G) and belongs(U, G);
        may_read(U, X) if parent(X, F) and may_read(U, F);
        permit anyone to read when may_read(subject, resource);
        permit anyone to read, write when may_write(subject, resource);";
    drive_without_edges(drive, rules)
}

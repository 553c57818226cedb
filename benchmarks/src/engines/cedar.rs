//! Cedar. Purposes are its actions, so that all three hierarchies are in a policy's scope.

use std::collections::{HashMap, HashSet};

use cedar_policy::{
    Authorizer, Context, Decision, Entities, Entity, EntityId, EntityTypeName, EntityUid, Policy,
    PolicyId, PolicySet, Request, RestrictedExpression,
};

use super::Engine;
use crate::Result;
use crate::workloads::{Ask, Consent, Drive, Item, Principal, Privacy, Rule, Tree};

/// Type names are parsed once.
struct Types(Vec<(&'static str, EntityTypeName)>);

impl Types {
    fn new() -> Result<Self> {
        let names =
            ["user", "Action", "doc", "data", "record", "role", "group", "folder", "consent"];
        names.into_iter().map(|name| Ok((name, name.parse()?))).collect::<Result<_>>().map(Self)
    }

    fn uid(&self, type_name: &str, id: &str) -> EntityUid {
        let position = self.0.iter().position(|(name, _)| *name == type_name);
        EntityUid::from_type_name_and_id(self.0[position.unwrap_or(0)].1.clone(), EntityId::new(id))
    }

    fn tree(&self, type_name: &str, tree: &Tree) -> impl Iterator<Item = Entity> {
        let uid = move |node| self.uid(type_name, &tree.name(node));
        tree.nodes().map(move |node| {
            Entity::new_no_attrs(uid(node), tree.parent(node).map(uid).into_iter().collect())
        })
    }
}

enum Policies {
    Whole(Box<PolicySet>),
    /// For each role and category, only the policies at or above both.
    Sliced {
        roles: foldhash::HashMap<EntityUid, usize>,
        categories: foldhash::HashMap<EntityUid, usize>,
        sets: Vec<Vec<PolicySet>>,
    },
}

pub struct Cedar {
    authorizer: Authorizer,
    types: Types,
    entities: Entities,
    policies: Policies,
}

impl Cedar {
    fn new(entities: Vec<Entity>, policies: Policies) -> Result<Self> {
        let entities = Entities::from_entities(entities, None)?;
        Ok(Self { authorizer: Authorizer::new(), types: Types::new()?, entities, policies })
    }
}

impl Engine for Cedar {
    type Request = Request;

    fn request(&self, ask: &Ask) -> Result<Request> {
        let user = self.types.uid("user", &ask.user);
        let action = self.types.uid("Action", ask.purpose.as_deref().unwrap_or(ask.action));
        let resource = self.types.uid(ask.resource_type, &ask.resource);
        Ok(Request::new(user, action, resource, Context::empty(), None)?)
    }

    fn permits(&mut self, request: &Request) -> Result<bool> {
        let policies = match &self.policies {
            Policies::Whole(all) => all,
            Policies::Sliced { roles, categories, sets } => {
                let role = request.principal().and_then(|user| roles.get(user));
                let category = request.resource().and_then(|resource| categories.get(resource));
                role.zip(category)
                    .map(|(&role, &category)| &sets[role][category])
                    .ok_or("no slice")?
            }
        };
        let response = self.authorizer.is_authorized(request, policies, &self.entities);
        let error = response.diagnostics().errors().next().map(ToString::to_string);
        error.map_or(Ok(response.decision() == Decision::Allow), |error| Err(error.into()))
    }
}

fn hierarchies(types: &Types, privacy: &Privacy) -> Vec<Entity> {
    let users = privacy.users().map(|(user, role)| {
        let role = types.uid("role", &privacy.roles.name(role));
        Entity::new_no_attrs(types.uid("user", &user), [role].into())
    });
    let trees =
        [("role", &privacy.roles), ("data", &privacy.categories), ("Action", &privacy.purposes)];
    trees
        .into_iter()
        .flat_map(|(type_name, tree)| types.tree(type_name, tree))
        .chain(users)
        .collect()
}

/// Slices the policies if it is given the category of each resource.
fn policies(
    privacy: &Privacy,
    when: &str,
    resources: Option<impl Iterator<Item = (EntityUid, usize)>>,
) -> Result<Policies> {
    let Privacy { roles, categories, purposes, rules } = privacy;
    let mut all = Vec::new();
    for (number, &Rule { permits, role, category, purpose }) in rules.iter().enumerate() {
        let (sign, when) = if permits { ("permit", when) } else { ("forbid", "") };
        let text = format!(
            r#"{sign}(principal in role::"{}", action in Action::"{}", resource in data::"{}") {when};"#,
            roles.name(role),
            purposes.name(purpose),
            categories.name(category)
        );
        all.push(Policy::parse(Some(PolicyId::new(number.to_string())), text)?);
    }
    let Some(resources) = resources else {
        return Ok(Policies::Whole(PolicySet::from_policies(all)?.into()));
    };
    let slice = |role, category| {
        let applies =
            |rule: &Rule| roles.is_in(role, rule.role) && categories.is_in(category, rule.category);
        let applying = rules.iter().zip(&all).filter(|(rule, _)| applies(rule));
        Ok(PolicySet::from_policies(applying.map(|(_, policy)| policy.clone()))?)
    };
    let sets = roles
        .nodes()
        .map(|role| categories.nodes().map(|category| slice(role, category)).collect());
    let types = Types::new()?;
    Ok(Policies::Sliced {
        roles: privacy.users().map(|(user, role)| (types.uid("user", &user), role)).collect(),
        categories: resources.collect(),
        sets: sets.collect::<Result<_>>()?,
    })
}

pub fn privacy(privacy: &Privacy) -> Result<Cedar> {
    let (types, categories) = (Types::new()?, &privacy.categories);
    let resources =
        categories.nodes().map(|node| (types.uid("data", &categories.name(node)), node));
    Cedar::new(hierarchies(&types, privacy), policies(privacy, "", Some(resources))?)
}

fn set(uids: impl Iterator<Item = EntityUid>) -> RestrictedExpression {
    RestrictedExpression::new_set(uids.map(RestrictedExpression::new_entity_uid))
}

/// Where a record keeps its person's consents, which saves an entity for each person.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Consents {
    Attribute,
    /// Each purpose then lists the consents that would do for it.
    Parents,
}

pub fn consent(consent: &Consent, kept_as: Consents, sliced: bool) -> Result<Cedar> {
    let (types, Privacy { categories, purposes, .. }) = (Types::new()?, &consent.policy);
    let record = |person| (types.uid("record", &Consent::name(person)), consent.category(person));
    let uid = |type_name, purpose| types.uid(type_name, &purposes.name(purpose));
    let mut entities = hierarchies(&types, &consent.policy);
    entities.retain(|entity| entity.uid().type_name() != uid("Action", 0).type_name());
    for purpose in purposes.nodes() {
        let enough = set(purposes.above(purpose).map(|above| uid("consent", above)));
        let parents = purposes.parent(purpose).map(|parent| uid("Action", parent));
        let attributes = [("enough".into(), enough)].into();
        entities.push(Entity::new(
            uid("Action", purpose),
            attributes,
            parents.into_iter().collect(),
        )?);
    }
    for person in 0..consent.people {
        let ((record, category), listed) = (record(person), consent.listed(person).into_iter());
        let parent = types.uid("data", &categories.name(category));
        entities.push(if kept_as == Consents::Parents {
            let parents = listed.map(|purpose| uid("consent", purpose)).chain([parent]);
            Entity::new_no_attrs(record, parents.collect())
        } else {
            let consents = set(listed.map(|purpose| uid("Action", purpose)));
            Entity::new(record, [("consents".into(), consents)].into(), [parent].into())?
        });
    }
    let when = match kept_as {
        Consents::Attribute => "when { action in resource.consents }",
        Consents::Parents => "when { resource in action.enough }",
    };
    let resources = sliced.then(|| (0..consent.people).map(record));
    Cedar::new(entities, policies(&consent.policy, when, resources)?)
}

/// `shared` gives the condition that an attribute of the document, or of a folder, names the user.
fn drive_with(
    drive: &Drive,
    shared: impl Fn(&str) -> String,
    items: impl Iterator<Item = Result<Entity>>,
) -> Result<Cedar> {
    let types = Types::new()?;
    let principals = drive.principals().map(|(principal, groups)| {
        let groups =
            groups.into_iter().map(|group| principal_uid(&types, drive, Principal::Group(group)));
        Ok(Entity::new_no_attrs(principal_uid(&types, drive, principal), groups.collect()))
    });
    let text = format!(
        r#"permit(principal, action == Action::"read", resource) when {{ {} }};
           permit(principal, action == Action::"write", resource) when {{ {} }};"#,
        shared("readers"),
        shared("writers")
    );
    Cedar::new(
        principals.chain(items).collect::<Result<_>>()?,
        Policies::Whole(Box::new(text.parse()?)),
    )
}

fn principal_uid(types: &Types, drive: &Drive, principal: Principal) -> EntityUid {
    let (type_name, id) = drive.name(principal);
    types.uid(type_name, &id)
}

fn rights(types: &Types, drive: &Drive, items: &[&Item]) -> HashMap<String, RestrictedExpression> {
    let writers = || items.iter().flat_map(|item| &item.editors);
    let readers = items.iter().flat_map(|item| &item.viewers).chain(writers());
    let uid = |&principal| principal_uid(types, drive, principal);
    [("readers".into(), set(readers.map(uid))), ("writers".into(), set(writers().map(uid)))].into()
}

/// Each item holds its own shares, and the policy follows the folders up.
pub fn drive(drive: &Drive) -> Result<Cedar> {
    let types = Types::new()?;
    let items = drive.items().map(|item| {
        let mut attributes = rights(&types, drive, &[item]);
        let folder = drive.folder_of(item).map(|folder| types.uid("folder", &folder.name));
        attributes
            .extend(folder.map(|uid| ("folder".into(), RestrictedExpression::new_entity_uid(uid))));
        Ok(Entity::new(types.uid(item.type_name, &item.name), attributes, HashSet::new())?)
    });
    let shared = |right: &str| {
        let item = |depth| format!("resource{}", ".folder".repeat(depth));
        let holds = |depth| format!("principal in {}.{right}", item(depth));
        (0..Drive::DEPTH).rev().fold(holds(Drive::DEPTH), |above, depth| {
            format!("{} || {} has folder && ({above})", holds(depth), item(depth))
        })
    };
    drive_with(drive, shared, items)
}

/// The application copies each folder's shares to every document under it.
pub fn drive_flattened(drive: &Drive) -> Result<Cedar> {
    let types = Types::new()?;
    let documents = drive.documents.iter().map(|document| {
        let attributes = rights(&types, drive, &drive.above(document).collect::<Vec<_>>());
        Ok(Entity::new(types.uid("doc", &document.name), attributes, HashSet::new())?)
    });
    drive_with(drive, |right| format!("principal in resource.{right}"), documents)
}

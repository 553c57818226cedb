//! Casbin, with a role definition for each hierarchy and no cache of answers.

use casbin::{CoreApi, DefaultModel, Enforcer, MemoryAdapter, MgmtApi};

use super::Engine;
use crate::Result;
use crate::workloads::{Ask, Consent, Drive, Privacy, Tree};

type Lines = Vec<Vec<String>>;

pub struct Casbin(Enforcer);

impl Casbin {
    /// `links` are those of `g`, `g2` and so on.
    fn new(matcher: &str, policies: Lines, links: Vec<Lines>) -> Result<Self> {
        let names = &["g", "g2", "g3", "g4"][..links.len()];
        let definitions: String = names.iter().map(|name| format!("{name} = _, _\n")).collect();
        let model = format!(
            "[request_definition]\nr = sub, obj, act\n\
             [policy_definition]\np = sub, obj, act, eft\n\
             [role_definition]\n{definitions}\
             [policy_effect]\ne = {}\n\
             [matchers]\nm = {matcher}\n",
            if policies.iter().any(|line| line[3] == "deny") {
                "some(where (p.eft == allow)) && !some(where (p.eft == deny))"
            } else {
                "some(where (p.eft == allow))"
            }
        );
        tokio::runtime::Builder::new_current_thread().build()?.block_on(async {
            let model = DefaultModel::from_str(&model).await?;
            let mut enforcer = Enforcer::new(model, MemoryAdapter::default()).await?;
            enforcer.enable_auto_save(false);
            enforcer.add_policies(policies).await?;
            for (name, lines) in names.iter().zip(links) {
                enforcer.add_named_grouping_policies(name, lines).await?;
            }
            Ok(Self(enforcer))
        })
    }
}

impl Engine for Casbin {
    type Request = [String; 3];

    fn request(&self, ask: &Ask) -> Result<Self::Request> {
        Ok([&ask.user, &ask.resource, ask.purpose.as_deref().unwrap_or(ask.action)]
            .map(String::from))
    }

    fn permits(&mut self, [subject, object, action]: &Self::Request) -> Result<bool> {
        Ok(self.0.enforce((subject, object, action))?)
    }
}

fn links(tree: &Tree) -> Lines {
    tree.edges().map(|(child, parent)| vec![child, parent]).collect()
}

const HIERARCHIES: &str = "g(r.sub, p.sub) && g2(r.obj, p.obj) && g3(r.act, p.act)";

fn privacy_lines(privacy: &Privacy) -> (Lines, Vec<Lines>) {
    let Privacy { roles, categories, purposes, rules } = privacy;
    let policies = rules.iter().map(|rule| {
        let effect = if rule.permits { "allow" } else { "deny" }.into();
        vec![
            roles.name(rule.role),
            categories.name(rule.category),
            purposes.name(rule.purpose),
            effect,
        ]
    });
    let mut members = links(roles);
    members.extend(privacy.users().map(|(user, role)| vec![user, roles.name(role)]));
    (policies.collect(), vec![members, links(categories), links(purposes)])
}

pub fn privacy(privacy: &Privacy) -> Result<Casbin> {
    let (policies, links) = privacy_lines(privacy);
    Casbin::new(HIERARCHIES, policies, links)
}

/// In `g4`, a record leads to the purposes that are consented to, and these to those under them.
pub fn consent(consent: &Consent) -> Result<Casbin> {
    let Privacy { categories, purposes, .. } = &consent.policy;
    let (policies, mut links) = privacy_lines(&consent.policy);
    // All definitions share one graph, so these nodes need names of their own.
    let yes = |purpose| format!("yes/{purpose}");
    let mut consents: Lines =
        purposes.edges().map(|(child, parent)| vec![yes(parent), yes(child)]).collect();
    for person in 0..consent.people {
        links[1].push(vec![Consent::name(person), categories.name(consent.category(person))]);
        let listed = consent.listed(person).into_iter();
        consents
            .extend(listed.map(|purpose| vec![Consent::name(person), yes(purposes.name(purpose))]));
    }
    links.push(consents);
    Casbin::new(
        &format!(r#"{HIERARCHIES} && (p.eft == "deny" || g4(r.obj, "yes/" + r.act))"#),
        policies,
        links,
    )
}

/// A share is a link as well, from whom it names to the right on the item, and then down the
/// folders. A policy line for each share would have every decision try them all.
pub fn drive(drive: &Drive) -> Result<Casbin> {
    let mut links = Lines::new();
    for (member, groups) in drive.principals() {
        links.extend(
            groups.into_iter().map(|group| vec![drive.name(member).1, drive.groups.name(group)]),
        );
    }
    for item in drive.items() {
        let shares = [("read", &item.viewers), ("read", &item.editors), ("write", &item.editors)];
        for (action, with) in shares {
            links.extend(
                with.iter()
                    .map(|&with| vec![drive.name(with).1, format!("{action}/{}", item.name)]),
            );
        }
        for (folder, action) in drive
            .folder_of(item)
            .into_iter()
            .flat_map(|folder| [(folder, "read"), (folder, "write")])
        {
            links.push([folder, item].map(|each| format!("{action}/{}", each.name)).into());
        }
    }
    let everything = ["*", "*", "*", "allow"].map(String::from).into();
    Casbin::new(r#"g(r.sub, r.act + "/" + r.obj)"#, vec![everything], vec![links])
}

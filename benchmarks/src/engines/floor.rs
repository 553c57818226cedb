//! Code written for one workload and no other, with all that can be worked out at load time.
//! It shows what looking up the names costs by itself, and gives the answers that all must agree on.

use foldhash::HashMap;

use super::Engine;
use crate::Result;
use crate::workloads::{Ask, Choice, Consent, Drive, Principal, Privacy, Tree, user};

type Decide = dyn Fn(&Ask) -> Option<bool>;

pub struct Floor(Box<Decide>);

impl Engine for Floor {
    type Request = Ask;

    fn request(&self, ask: &Ask) -> Result<Ask> {
        Ok(ask.clone())
    }

    fn permits(&mut self, ask: &Ask) -> Result<bool> {
        self.0(ask).ok_or_else(|| "a request names something unknown".into())
    }
}

fn by_name<T>(tree: &Tree, value: impl Fn(usize) -> T) -> HashMap<String, T> {
    tree.nodes().map(|node| (tree.name(node), value(node))).collect()
}

/// A bit for each of at most 64 purposes.
fn bits(purposes: impl IntoIterator<Item = usize>) -> u64 {
    purposes.into_iter().fold(0, |all, purpose| all | 1 << purpose)
}

struct Rules {
    roles_of_users: HashMap<String, usize>,
    /// The purposes at or above each.
    purposes: HashMap<String, u64>,
    /// By role and category, the purposes that the rules at or above them forbid and permit.
    named: Vec<Vec<[u64; 2]>>,
}

impl Rules {
    fn new(privacy: &Privacy) -> Self {
        let Privacy { roles, categories, purposes, rules } = privacy;
        let mut named = vec![vec![[0; 2]; categories.nodes().len()]; roles.nodes().len()];
        for rule in rules {
            for role in roles.nodes().filter(|&role| roles.is_in(role, rule.role)) {
                for category in
                    categories.nodes().filter(|&each| categories.is_in(each, rule.category))
                {
                    named[role][category][usize::from(rule.permits)] |= 1 << rule.purpose;
                }
            }
        }
        Self {
            roles_of_users: privacy.users().collect(),
            purposes: by_name(purposes, |node| bits(purposes.above(node))),
            named,
        }
    }

    /// Whether the rules permit it, and the purposes at or above the request's.
    fn decide(&self, ask: &Ask, category: usize) -> Option<(bool, u64)> {
        let above = *self.purposes.get(ask.purpose.as_ref()?)?;
        let [forbidden, permitted] = self.named[*self.roles_of_users.get(&ask.user)?][category];
        Some((forbidden & above == 0 && permitted & above != 0, above))
    }
}

pub fn privacy(privacy: &Privacy) -> Result<Floor> {
    let rules = Rules::new(privacy);
    let categories = by_name(&privacy.categories, |node| node);
    Ok(Floor(Box::new(move |ask| Some(rules.decide(ask, *categories.get(&ask.resource)?)?.0))))
}

pub fn consent(consent: &Consent) -> Result<Floor> {
    let rules = Rules::new(&consent.policy);
    let record = |person| {
        (Consent::name(person).into(), (consent.category(person), bits(consent.listed(person))))
    };
    let records: HashMap<Box<str>, _> = (0..consent.people).map(record).collect();
    let opts_in = consent.choice == Choice::OptIn;
    Ok(Floor(Box::new(move |ask| {
        let &(category, listed) = records.get(ask.resource.as_str())?;
        let (permitted, above) = rules.decide(ask, category)?;
        Some(permitted && (listed & above != 0) == opts_in)
    })))
}

pub fn drive(drive: &Drive) -> Result<Floor> {
    let users = drive.users.iter().enumerate().map(|(number, own)| {
        let groups = own.iter().flat_map(|&group| drive.groups.above(group)).map(Principal::Group);
        (user(number), groups.chain([Principal::User(number)]).collect())
    });
    let users: HashMap<_, Vec<_>> = users.collect();
    let documents = drive.documents.iter().map(|document| {
        let shares = drive.above(document).flat_map(|item| {
            let viewers = item.viewers.iter().map(|&with| (with, false));
            viewers.chain(item.editors.iter().map(|&with| (with, true)))
        });
        (document.name.clone(), shares.collect())
    });
    let documents: HashMap<_, Vec<_>> = documents.collect();
    Ok(Floor(Box::new(move |ask| {
        let (own, shares) = (users.get(&ask.user)?, documents.get(&ask.resource)?);
        let reads = ask.action == "read";
        Some(shares.iter().any(|(with, edits)| (reads || *edits) && own.contains(with)))
    })))
}

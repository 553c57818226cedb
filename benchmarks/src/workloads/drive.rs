use fastrand::Rng;

use super::{Ask, Tree, user};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Principal {
    User(usize),
    Group(usize),
}

/// A folder or a document.
pub struct Item {
    pub type_name: &'static str,
    pub name: String,
    pub folder: Option<usize>,
    /// They may read it and all that is in it.
    pub viewers: Vec<Principal>,
    /// They may also write.
    pub editors: Vec<Principal>,
}

pub struct Drive {
    pub groups: Tree,
    /// The groups that each user is directly in.
    pub users: Vec<Vec<usize>>,
    pub folders: Vec<Item>,
    pub documents: Vec<Item>,
    /// The users in each group, however deep.
    members: Vec<Vec<usize>>,
}

impl Drive {
    pub const DEPTH: usize = 5;

    /// With a tenth as many users and folders as documents, and a hundredth as many groups.
    pub fn new(documents: usize) -> Self {
        let random = &mut Rng::with_seed(3);
        let groups =
            Tree::random("g", &[1, 9, 30, 60].map(|part| part * documents / 10_000), random);
        let levels: [usize; Self::DEPTH] = [1, 4, 10, 25, 60].map(|part| part * documents / 1_000);
        let tree = Tree::random("f", &levels, random);
        let mut members = vec![Vec::new(); groups.nodes().len()];
        let mut users = Vec::new();
        for number in 0..documents / 10 {
            let mut own: Vec<_> = (0..random.usize(1..=3)).map(|_| groups.any(random)).collect();
            own.sort_unstable();
            own.dedup();
            let all = own.iter().flat_map(|&group| groups.above(group));
            all.for_each(|group| members[group].push(number));
            users.push(own);
        }
        let principal = |random: &mut Rng| match random.usize(..3) {
            0 => Principal::User(random.usize(..users.len())),
            _ => Principal::Group(groups.any(random)),
        };
        let item = |type_name, name, folder, percent, random: &mut Rng| {
            let mut draw = |most| {
                let mut drawn = Vec::new();
                for _ in 0..most {
                    drawn.extend((random.usize(..100) < percent).then(|| principal(random)));
                }
                drawn.dedup();
                drawn
            };
            Item { type_name, name, folder, viewers: draw(2), editors: draw(1) }
        };
        let folders =
            tree.nodes().map(|node| item("folder", tree.name(node), tree.parent(node), 40, random));
        let folders = folders.collect();
        let documents = (0..documents)
            .map(|number| item("doc", format!("d{number}"), Some(tree.any(random)), 10, random));
        Self { documents: documents.collect(), folders, groups, users, members }
    }

    pub fn items(&self) -> impl Iterator<Item = &Item> {
        self.folders.iter().chain(&self.documents)
    }

    pub fn folder_of(&self, item: &Item) -> Option<&Item> {
        item.folder.map(|folder| &self.folders[folder])
    }

    /// The item and the folders that it is in.
    pub fn above<'a>(&'a self, item: &'a Item) -> impl Iterator<Item = &'a Item> {
        std::iter::successors(Some(item), |item| self.folder_of(item))
    }

    /// Its type and its id.
    pub fn name(&self, principal: Principal) -> (&'static str, String) {
        match principal {
            Principal::User(number) => ("user", user(number)),
            Principal::Group(group) => ("group", self.groups.name(group)),
        }
    }

    /// Each user and group, with the groups that it is directly in.
    pub fn principals(&self) -> impl Iterator<Item = (Principal, Vec<usize>)> {
        let users = self.users.iter().cloned().enumerate();
        let groups = self.groups.nodes().map(|group| {
            (Principal::Group(group), self.groups.parent(group).into_iter().collect())
        });
        groups.chain(users.map(|(number, own)| (Principal::User(number), own)))
    }

    /// Half of the draws come from someone whom the document is shared with.
    pub fn ask(&self, random: &mut Rng) -> Ask {
        let document = &self.documents[random.usize(..self.documents.len())];
        let shares = self.above(document).flat_map(|item| item.viewers.iter().chain(&item.editors));
        let shares: Vec<_> = shares.copied().collect();
        let invited = random.choice(shares).filter(|_| random.bool()).and_then(|with| match with {
            Principal::User(number) => Some(number),
            Principal::Group(group) => random.choice(&self.members[group]).copied(),
        });
        Ask {
            user: user(invited.unwrap_or_else(|| random.usize(..self.users.len()))),
            action: if random.usize(..5) == 0 { "write" } else { "read" },
            resource_type: "doc",
            resource: document.name.clone(),
            purpose: None,
        }
    }
}

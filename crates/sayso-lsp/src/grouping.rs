//! Which files make one policy, when nobody has said. docs/editors.md states the rule for users.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::rc::Rc;

use crate::file::File;

/// What a file or a folder has of the things that a policy needs.
#[derive(Default)]
pub struct Parts {
    pub principals: BTreeSet<String>,
    pub has_action: bool,
    pub has_statement: bool,
}

impl Parts {
    fn of(files: &[Rc<File>]) -> Self {
        Self {
            principals: files.iter().flat_map(|file| &file.parts.principals).cloned().collect(),
            has_action: files.iter().any(|file| file.parts.has_action),
            has_statement: files.iter().any(|file| file.parts.has_statement),
        }
    }

    fn is_whole(&self) -> bool {
        !self.principals.is_empty() && self.has_action && self.has_statement
    }
}

/// Widens from `file` through `folders`, nearest first, each with all the files under it.
pub fn policy<'a>(
    file: &Rc<File>,
    folders: impl Iterator<Item = &'a Path>,
    holds_files: impl Fn(&Path) -> bool,
    mut files_under: impl FnMut(&Path) -> Option<Vec<Rc<File>>>,
) -> Vec<Rc<File>> {
    let mut policy = vec![file.clone()];
    for (level, folder) in folders.enumerate() {
        if level > 0 && Parts::of(&policy).is_whole() && !holds_files(folder) {
            break;
        }
        let Some(files) = files_under(folder) else { break };
        if !files.iter().any(|other| Rc::ptr_eq(other, file)) || holds_several(folder, &files) {
            break;
        }
        policy = files;
    }
    policy
}

/// Whether two entries of the folder, or of one under it, are each whole and share a principal.
fn holds_several(folder: &Path, files: &[Rc<File>]) -> bool {
    let mut entries: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for file in files {
        let inside = file.path.as_ref().and_then(|path| path.strip_prefix(folder).ok());
        entries.entry(inside.and_then(|path| path.iter().next())).or_default().push(file.clone());
    }
    let mut seen = BTreeSet::new();
    entries.into_iter().any(|(name, files)| {
        let parts = Parts::of(&files);
        parts.is_whole() && parts.principals.into_iter().any(|principal| !seen.insert(principal))
            || files.len() > 1 && name.is_some_and(|name| holds_several(&folder.join(name), &files))
    })
}

//! The open buffers, over the files on disk.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

use lsp_types::Uri;
use sayso::Source;
use walkdir::WalkDir;

use crate::file::File;
use crate::text::Text;
use crate::{grouping, uri};

/// Files and folders under a folder that is still searched for the rest of a policy.
const FOLDER_ENTRIES: usize = 10_000;

pub struct Buffer {
    pub file: Rc<File>,
    pub version: i32,
    /// A message was lost since its last change, so the editor may hold other text.
    pub is_doubtful: bool,
}

type Stamp = Option<(SystemTime, u64)>;

#[derive(Default)]
pub struct Workspace {
    pub roots: Vec<PathBuf>,
    /// The paths of each policy that the user has spelled out.
    pub policies: Vec<Vec<PathBuf>>,
    /// By URI.
    pub buffers: BTreeMap<String, Buffer>,
    pub disk: HashMap<PathBuf, (Stamp, Rc<File>)>,
}

/// The same for every link to a file.
fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

fn is_policy_file(path: &Path) -> bool {
    !is_hidden(path) && path.extension().is_some_and(|end| end.eq_ignore_ascii_case("sayso"))
}

fn files_directly_in(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    entries.filter(|path| is_policy_file(path) && path.is_file()).collect()
}

/// Those of `sayso -p FOLDER`, or `None` if there is too much to look through.
fn files_anywhere_in(folder: &Path) -> Option<Vec<PathBuf>> {
    let walk = WalkDir::new(folder).follow_links(true).into_iter();
    let mut entries = walk.filter_entry(|entry| entry.depth() == 0 || !is_hidden(entry.path()));
    let found = entries.by_ref().take(FOLDER_ENTRIES).flatten();
    let files = found.filter(|entry| entry.file_type().is_file() && is_policy_file(entry.path()));
    let paths = files.map(|entry| entry.into_path()).collect();
    entries.next().is_none().then_some(paths)
}

impl Workspace {
    /// What messages call a file.
    pub fn name(&self, uri: &Uri) -> String {
        let Some(path) = uri::path(uri) else { return uri.0.clone() };
        let inside = self.roots.first().and_then(|root| path.strip_prefix(root).ok());
        inside.unwrap_or(&path).display().to_string()
    }

    pub fn set(&mut self, uri: Uri, version: i32, text: Text) {
        let file = Rc::new(File::new(uri.clone(), uri::path(&uri), text));
        self.buffers.insert(uri.0, Buffer { file, version, is_doubtful: false });
    }

    /// The files that are read together with an open one, itself among them.
    pub fn policy_of(&mut self, file: &Rc<File>) -> Vec<Rc<File>> {
        let Some(path) = &file.path else { return vec![file.clone()] };
        let covers = |part: &PathBuf| identity(path).starts_with(identity(part));
        if let Some(parts) = self.policies.iter().find(|parts| parts.iter().any(covers)).cloned() {
            // One entry that cannot be read must not hide the rest of its folder.
            let find =
                |part: &PathBuf| Source::find([part]).ok().or_else(|| files_anywhere_in(part));
            let found = parts.iter().filter_map(find).flatten();
            let mut files =
                self.files(found.collect(), |new| parts.iter().any(|p| new.starts_with(p)));
            if !files.iter().any(|other| Rc::ptr_eq(other, file)) {
                files.retain(|other| other.path.as_deref().map(identity) != Some(identity(path)));
                files.push(file.clone());
            }
            return files;
        }
        let depths = self.roots.iter().filter_map(|root| path.strip_prefix(root).ok());
        let depth = depths.map(|inside| inside.iter().count()).min().unwrap_or(1);
        let folders = path.ancestors().skip(1).take(depth);
        let holds_files = |folder: &Path| !files_directly_in(folder).is_empty();
        grouping::policy(file, folders, holds_files, |folder| {
            let is_nearest = path.parent() == Some(folder);
            let found = files_anywhere_in(folder)
                .or_else(|| is_nearest.then(|| files_directly_in(folder)))?;
            Some(self.files(found, |new| new.starts_with(folder)))
        })
    }

    /// Each once and in order of path, with the buffers that are not yet saved and belong among them.
    fn files(&mut self, mut paths: Vec<PathBuf>, belongs: impl Fn(&Path) -> bool) -> Vec<Rc<File>> {
        let mut open = HashMap::new();
        for Buffer { file, .. } in self.buffers.values() {
            let Some(path) = &file.path else { continue };
            open.insert(identity(path), file.clone());
            if belongs(path) && is_policy_file(path) && !path.exists() {
                paths.push(path.clone());
            }
        }
        paths.sort();
        let mut seen = std::collections::HashSet::new();
        let files = paths.into_iter().filter_map(|path| {
            let identity =
                Some(identity(&path)).filter(|identity| seen.insert(identity.clone()))?;
            Some(open.get(&identity).cloned().unwrap_or_else(|| self.read(path)))
        });
        files.collect()
    }

    fn read(&mut self, path: PathBuf) -> Rc<File> {
        let stamp = path.metadata().and_then(|about| Ok((about.modified()?, about.len()))).ok();
        if let Some((_, file)) = self.disk.get(&path).filter(|(known, _)| *known == stamp) {
            return file.clone();
        }
        let (uri, source) = (uri::of(&path), Source::read(&path));
        let name = self.name(&uri);
        let text = Text::new(Source::new(&name, source.as_ref().map_or("", Source::text)));
        let mut file = File::new(uri, Some(path.clone()), text);
        file.unreadable = source.err().map(|error| match error.diagnostics() {
            [first, ..] => format!("cannot read {name}:{}: {}", first.line, first.message),
            [] => error.to_string(),
        });
        let file = Rc::new(file);
        self.disk.insert(path, (stamp, file.clone()));
        file
    }
}

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{DecoderResult, Encoding, UTF_8};
use sayso_lang::limits::SOURCE_BYTES;
use sayso_lang::{Problem, Span};
use walkdir::WalkDir;

use crate::{Error, ErrorKind};

/// Sayso text, with a name for errors and explanations to call it by.
///
/// A byte-order mark and the kind of line ending make no difference.
#[derive(Clone, Debug)]
pub struct Source(pub(crate) sayso_lang::Source);

impl Source {
    /// Text from memory.
    pub fn new(name: &str, text: &str) -> Self {
        Self(sayso_lang::Source::new(name, text))
    }

    /// Text in UTF-8, or in UTF-16 with a byte-order mark.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
        let mut decoder = encoding.new_decoder_without_bom_handling();
        let mut text = String::with_capacity(
            decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or_default(),
        );
        let (result, _) =
            decoder.decode_to_string_without_replacement(&bytes[mark..], &mut text, true);
        let source = sayso_lang::Source::new(name, &text);
        let (offset, message) = match source.text().find('\0') {
            Some(offset) => (offset, "a NUL character is no part of text".into()),
            None if result == DecoderResult::InputEmpty => return Ok(Self(source)),
            None => (source.text().len(), format!("what follows is not {}", encoding.name())),
        };
        let problem = Problem::new(message).hint("save the file as UTF-8");
        Err(Error::in_text(vec![source.place(Span::new(offset, offset)).report(problem)]))
    }

    /// The text of a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let bytes = read_file(path, SOURCE_BYTES).map_err(|error| unreadable(path, error))?;
        Self::from_bytes(&path.display().to_string(), &bytes)
    }

    /// The files that `paths` name, each once. A folder stands for every `.sayso` file in or under
    /// it, in order of name, apart from hidden ones; a folder with none is an error.
    pub fn find(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Vec<PathBuf>, Error> {
        let mut files = Vec::new();
        for path in paths {
            let path = path.as_ref();
            if path.is_dir() { files.extend(files_under(path)?) } else { files.push(path.into()) }
        }
        let mut seen = std::collections::HashSet::new();
        files.retain(|file| seen.insert(file.canonicalize().unwrap_or_else(|_| file.clone())));
        Ok(files)
    }

    /// The name that it was given.
    pub fn name(&self) -> &str {
        self.0.name()
    }

    /// The text, with no byte-order mark and with `\n` at the end of each line.
    pub fn text(&self) -> &str {
        self.0.text()
    }

    /// The policy text in the one layout, with its comments. It must parse, but need not check.
    pub fn formatted(&self) -> Result<String, Error> {
        sayso_lang::format(&self.0).map_err(Error::in_text)
    }
}

/// A file that is larger than `most` bytes is refused before any of it is read.
pub fn read_file(path: &Path, most: usize) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    if size > most as u64 {
        return Err(larger_than(most));
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size as usize)?;
    read_stream(file, most, bytes)
}

/// Adds to `bytes` a stream that may have no end.
pub fn read_stream(stream: impl Read, most: usize, mut bytes: Vec<u8>) -> io::Result<Vec<u8>> {
    let length = stream.take(most as u64 + 1).read_to_end(&mut bytes)?;
    if length > most { Err(larger_than(most)) } else { Ok(bytes) }
}

fn larger_than(most: usize) -> io::Error {
    let (bits, unit) = if most < 1 << 30 { (20, "MiB") } else { (30, "GiB") };
    io::Error::other(format!("it is larger than {} {unit}", most >> bits))
}

fn unreadable(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Io, format!("cannot read {}: {cause}", path.display()))
}

fn files_under(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let walk = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    let is_hidden = |path: &Path| {
        path != folder
            && path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
    };
    let mut files = Vec::new();
    for entry in walk.filter_entry(|entry| !is_hidden(entry.path())) {
        match entry {
            Ok(entry) if entry.file_type().is_dir() => {}
            Ok(entry) => files.extend(Some(entry.into_path()).filter(|path| {
                path.extension().is_some_and(|end| end.eq_ignore_ascii_case("sayso"))
            })),
            // An editor's lock file is a hidden link to nowhere.
            Err(error) if error.path().is_some_and(is_hidden) => {}
            Err(error) => return Err(unreadable(folder, error)),
        }
    }
    if files.is_empty() {
        Err(unreadable(folder, "the folder holds no .sayso file"))
    } else {
        Ok(files)
    }
}

//! `sayso init`: a starter policy with its tests.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::{Failure, Status, output};

const FILES: [(&str, &str); 2] =
    [("policy.sayso", include_str!("policy.sayso")), ("tests.sayso", include_str!("tests.sayso"))];

/// Write a starter policy with its tests, overwriting nothing
#[derive(clap::Args)]
pub struct Args {
    /// Where to write it; made if it is missing
    #[arg(value_name = "FOLDER", default_value = ".")]
    folder: PathBuf,
}

pub fn run(Args { folder }: Args) -> Result<Status, Failure> {
    let files = FILES.map(|(name, text)| (folder.join(name), text));
    if let Some((taken, _)) = files.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        return Err(Failure::new(format!("{} exists, so nothing was written", taken.display())));
    }
    // A folder is read as one policy, so the starter's permits would join whatever is there.
    let mut entries = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    if let Some(other) =
        entries.find(|path| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("sayso")))
    {
        let other = other.display();
        return Err(Failure::new(format!("{other} is a policy already; name another folder")));
    }
    let mut made = Vec::new();
    if let Err(error) = write(&folder, &files, &mut made) {
        made.iter().for_each(|path| _ = fs::remove_file(path));
        return Err(Failure::new(format!("cannot write in {}: {error}", folder.display())));
    }
    let written: String = made.iter().map(|path| format!("wrote {}\n", path.display())).collect();
    let folder = output::shell_word(&folder.display().to_string());
    output::print(&format!("{written}\nNext: sayso test {folder}\n"))?;
    Ok(Status::Yes)
}

fn write<'a>(
    folder: &Path,
    files: &'a [(PathBuf, &str)],
    made: &mut Vec<&'a Path>,
) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    for (path, text) in files {
        let mut file = File::create_new(path)?;
        made.push(path);
        file.write_all(text.as_bytes())?;
    }
    Ok(())
}

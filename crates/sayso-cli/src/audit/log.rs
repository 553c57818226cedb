//! The flags that say how a log is laid out.

use std::path::Path;

use sayso::import::DateOrder;
use sayso::import::log::{self, Log, Options};

use super::progress::Progress;
use crate::flags::{Order, delimiter, with};
use crate::{Failure, input};

#[derive(clap::Args)]
#[command(next_help_heading = "Reading the log")]
#[group(requires = "log")]
pub struct Layout {
    /// Read a column from another name, as in subject=user_id (repeatable)
    #[arg(long = "column", value_name = "COLUMN=NAME", value_parser = renaming)]
    columns: Vec<(String, String)>,
    /// The type of subjects that are bare ids
    #[arg(long, value_name = "TYPE")]
    subject_type: Option<String>,
    /// The type of resources that are bare ids
    #[arg(long, value_name = "TYPE")]
    resource_type: Option<String>,
    /// The type of roles that are bare ids
    #[arg(long, value_name = "TYPE")]
    role_type: Option<String>,
    /// The zone of times with no offset, such as Europe/Oslo or -05:00 [default: UTC]
    #[arg(long, allow_hyphen_values = true)]
    zone: Option<String>,
    /// Whether 01/02/2026 has the day or the month first
    #[arg(long, value_name = "ORDER")]
    date_order: Option<Order>,
    /// The log's encoding, such as shift_jis [default: detected]
    #[arg(long)]
    encoding: Option<String>,
    /// The character between cells, or `tab` [default: detected]
    #[arg(long, value_name = "CHARACTER", value_parser = delimiter)]
    delimiter: Option<char>,
}

impl Layout {
    pub fn read(&self, path: &Path, options: Options) -> Result<Log, Failure> {
        let found = path.metadata().ok().filter(|_| !input::is_standard(path));
        if found.as_ref().is_some_and(|found| found.is_dir()) {
            return Err(input::unreadable(path, "it is a folder"));
        }
        let size = found.map_or(0, |found| found.len());
        let mut progress = Progress::reading(size > 0);
        let show = |done, size| progress.show(done, size);
        log::read_with_progress(input::open(path)?, size, &self.add_to(options), show)
            .map_err(|error| input::malformed(path, &error))
    }

    fn add_to(&self, options: Options) -> Options {
        let options =
            self.columns.iter().fold(options, |options, (name, from)| options.column(name, from));
        let options = with(options, self.subject_type.as_deref(), Options::subject_type);
        let options = with(options, self.resource_type.as_deref(), Options::resource_type);
        let options = with(options, self.role_type.as_deref(), Options::role_type);
        let options = with(options, self.zone.as_deref(), Options::zone);
        let options = with(options, self.date_order.map(DateOrder::from), Options::date_order);
        let options = with(options, self.encoding.as_deref(), Options::encoding);
        with(options, self.delimiter, Options::delimiter)
    }
}

fn renaming(text: &str) -> Result<(String, String), &'static str> {
    let (column, name) = text.split_once('=').ok_or("write COLUMN=NAME, as in subject=user_id")?;
    Ok((column.into(), name.into()))
}

//! `sayso import`: prints a taxonomy, a dataset manifest or a table as Sayso text.

use std::path::PathBuf;

use sayso::import::{self, DateOrder, DecimalMark, Imported, Options, TaxonomyKind};

use crate::flags::{Order, delimiter, with};
use crate::{Failure, Status, input, output};

/// Print a taxonomy, a dataset manifest or a table as Sayso text
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    format: Format,
}

#[derive(clap::Subcommand)]
enum Format {
    /// A Fideslang taxonomy in CSV, YAML or JSON
    Fideslang {
        #[command(flatten)]
        file: File,
        #[command(flatten)]
        layout: Layout,
        /// Which taxonomy the file holds, if it does not say
        #[arg(long)]
        kind: Option<Kind>,
    },
    /// Purposes or personal data categories from the Data Privacy Vocabulary, in CSV
    Dpv {
        #[command(flatten)]
        file: File,
        #[command(flatten)]
        layout: Layout,
    },
    /// A Fides dataset manifest in YAML or JSON
    FidesDataset {
        #[command(flatten)]
        file: File,
    },
    /// CSV with a member and a group on each row
    Memberships {
        #[command(flatten)]
        table: Table,
        /// The column of members
        #[arg(long, value_name = "COLUMN")]
        member: Option<String>,
        /// The column of groups
        #[arg(long, value_name = "COLUMN")]
        group: Option<String>,
    },
    /// CSV with a column of entities and a column for each attribute
    Attributes {
        #[command(flatten)]
        table: Table,
        #[command(flatten)]
        notation: Notation,
        /// The column of entities
        #[arg(long, value_name = "COLUMN")]
        entity: Option<String>,
    },
    /// CSV with the rows of one relation, and optionally a `purpose` column
    Relation {
        #[command(flatten)]
        table: Table,
        #[command(flatten)]
        notation: Notation,
        /// The relation's name [default: the file's, without its extension]
        #[arg(long)]
        name: Option<String>,
        /// The relation's columns, in its order [default: the file's]
        #[arg(long, value_name = "COLUMN,...", value_delimiter = ',')]
        columns: Vec<String>,
        /// Declare the relation `public`
        #[arg(long)]
        public: bool,
    },
}

#[derive(clap::Args)]
struct File {
    /// The file to import, or `-` for standard input
    #[arg(value_name = "FILE")]
    path: PathBuf,
    /// The file's encoding, such as windows-1252 [default: UTF-8 or UTF-16]
    #[arg(long)]
    encoding: Option<String>,
}

#[derive(clap::Args)]
struct Layout {
    /// The character between cells, or `tab` [default: detected]
    #[arg(long, value_name = "CHARACTER", value_parser = delimiter)]
    delimiter: Option<char>,
    /// The line that holds the column names [default: detected]
    #[arg(long, value_name = "N")]
    header_line: Option<usize>,
}

#[derive(clap::Args)]
struct Table {
    #[command(flatten)]
    file: File,
    #[command(flatten)]
    layout: Layout,
    /// Give a column a type: that of its bare ids, string, number, bool, time, duration, entity,
    /// or a list of one of these in square brackets (repeatable)
    #[arg(long = "type", value_name = "COLUMN=TYPE", value_parser = column_type)]
    types: Vec<(String, String)>,
    /// Leave a column out (repeatable)
    #[arg(long, value_name = "COLUMN")]
    ignore: Vec<String>,
    /// Print no declarations
    #[arg(long)]
    facts_only: bool,
}

#[derive(clap::Args)]
struct Notation {
    /// Whether 01/02/2026 has the day or the month first
    #[arg(long, value_name = "ORDER")]
    date_order: Option<Order>,
    /// The mark before a number's fraction
    #[arg(long, value_name = "MARK")]
    decimal: Option<Mark>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Categories,
    Uses,
    Subjects,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Mark {
    Point,
    Comma,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    match args.format {
        Format::Fideslang { file, layout, kind } => {
            let kind = kind.map(|kind| match kind {
                Kind::Categories => TaxonomyKind::Categories,
                Kind::Uses => TaxonomyKind::Uses,
                Kind::Subjects => TaxonomyKind::Subjects,
            });
            file.import(with(layout.options(), kind, Options::kind), import::fideslang)
        }
        Format::Dpv { file, layout } => file.import(layout.options(), import::dpv),
        Format::FidesDataset { file } => file.import(Options::new(), import::fides_dataset),
        Format::Memberships { table, member, group } => {
            let options = with(table.options(), member, Options::member_column);
            table.file.import(with(options, group, Options::group_column), import::memberships)
        }
        Format::Attributes { table, notation, entity } => {
            let options = with(notation.add_to(table.options()), entity, Options::entity_column);
            table.file.import(options, import::attributes)
        }
        Format::Relation { table, notation, name, columns, public } => {
            let name = name.or_else(|| table.file.stem()).ok_or_else(|| {
                Failure::new("a relation on standard input needs a name; add `--name`")
            })?;
            let options = notation.add_to(table.options()).relation_columns(columns).public(public);
            table.file.import(options, |bytes, options| import::relation(&name, bytes, options))
        }
    }
}

impl File {
    fn import(
        &self,
        options: Options,
        importer: impl FnOnce(&[u8], &Options) -> Result<Imported, import::Error>,
    ) -> Result<Status, Failure> {
        let options = with(options, self.encoding.as_deref(), Options::encoding);
        let imported = importer(&input::read_bytes(&self.path, import::MAX_BYTES)?, &options)
            .map_err(|error| input::malformed(&self.path, &error))?;
        for warning in imported.warnings() {
            output::warn(input::located(&self.path, warning));
        }
        output::print(imported.text())?;
        Ok(Status::Yes)
    }

    fn stem(&self) -> Option<String> {
        let stem = self.path.file_stem().filter(|_| !input::is_standard(&self.path))?;
        Some(stem.to_string_lossy().into_owned())
    }
}

impl Layout {
    fn options(&self) -> Options {
        let options = with(Options::new(), self.delimiter, Options::delimiter);
        with(options, self.header_line, Options::header_line)
    }
}

impl Table {
    fn options(&self) -> Options {
        let options = self.layout.options().facts_only(self.facts_only);
        let options = self.ignore.iter().fold(options, Options::ignore);
        self.types.iter().fold(options, |options, (column, name)| options.column_type(column, name))
    }
}

impl Notation {
    fn add_to(&self, options: Options) -> Options {
        let order = self.date_order.map(DateOrder::from);
        let mark = self.decimal.map(|mark| match mark {
            Mark::Point => DecimalMark::Point,
            Mark::Comma => DecimalMark::Comma,
        });
        with(with(options, order, Options::date_order), mark, Options::decimal_mark)
    }
}

fn column_type(text: &str) -> Result<(String, String), &'static str> {
    let (column, name) = text.rsplit_once('=').ok_or("write COLUMN=TYPE, as in member=user")?;
    Ok((column.into(), name.into()))
}

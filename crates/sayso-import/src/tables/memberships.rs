//! Tables of members and their groups.

use super::column::Column;
use super::import_table;
use crate::options::Options;
use crate::output::{Imported, Output};
use crate::problem::{Error, Problem, Report, shown, shown_list};
use crate::read::folded;
use crate::read::table::Table;

/// Surest first: beside `parent`, a column named `group` holds the members.
const GROUP_NAMES: [&str; 7] = ["parent", "in", "memberof", "group", "role", "team", "category"];
const MEMBER_NAMES: [&str; 6] = ["member", "child", "user", "subject", "principal", "entity"];

/// Imports a CSV file with a member and a group on each row, as `member in group`.
///
/// ```
/// # use sayso_import as import;
/// let options = import::Options::new().column_type("member", "user");
/// let imported = import::memberships(b"member,group\nana,role:doctor\n", &options)?;
/// assert!(imported.text().ends_with("user:ana in role:doctor;\n"));
/// # Ok::<(), import::Error>(())
/// ```
pub fn memberships(bytes: &[u8], options: &Options) -> Result<Imported, Error> {
    import_table(bytes, options, "a table of memberships", |table, columns, report| {
        let [member, group] = choose(table, columns, options, report)?;
        let mut output = Output::default();
        for column in [&member, &group] {
            column.inspect_entities(report)?;
            column.warn_of_commas(report);
            column.bare_type().into_iter().for_each(|name| output.declare_type(name));
        }
        for row in &table.rows {
            let members = member.entities(row).and_then(|members| match members.is_empty() {
                true => Err(member.empty_cell(row, "fill it in, or delete the row")),
                false => Ok(members),
            });
            let members = report.recover(members)?.unwrap_or_default();
            let Some(groups) = report.recover(group.entities(row))? else { continue };
            if groups.is_empty() {
                report.warn(group.empty_cell(row, "the member is imported in no group"));
                members.iter().try_for_each(|member| output.mention(member))?;
            }
            for member in &members {
                groups.iter().try_for_each(|group| output.edge(member, group, row.line))?;
            }
        }
        Ok(output)
    })
}

/// The columns of members and of groups.
fn choose<'a>(
    table: &Table,
    mut columns: Vec<Column<'a>>,
    options: &Options,
    report: &mut Report,
) -> Result<[Column<'a>; 2], Problem> {
    let line = table.header.line;
    let [member, group] = [&options.member, &options.group]
        .map(|name| name.as_ref().map(|name| Column::take(&mut columns, table, name)).transpose());
    let (member, group) = (member?, group?);
    let member = member.or_else(|| take_known(&mut columns, &MEMBER_NAMES));
    let group = group.or_else(|| take_known(&mut columns, &GROUP_NAMES));
    let (spare, mut rest) = (columns.len(), columns.into_iter());
    let is_by_position = member.is_none() && group.is_none();
    let missing = usize::from(member.is_none()) + usize::from(group.is_none());
    let chosen = member.or_else(|| rest.next()).zip(group.or_else(|| rest.next()));
    let Some((member, group)) = chosen.filter(|_| missing == 0 || missing == spare) else {
        let message = format!(
            "which of {} holds the members, and which the groups? Name two columns `member` and \
             `group`, or choose them with `--member` and `--group`",
            shown_list(table.header.filled())
        );
        return Err(Problem::at(line, message));
    };
    if is_by_position {
        let (member, group) = (shown(member.name), shown(group.name));
        let message = format!("took {member} for the members and {group} for the groups");
        report.warn(Problem::at(line, message + "; `--member` says otherwise"));
    }
    if rest.len() > 0 {
        let names = shown_list(rest.map(|column| column.name));
        report.warn(Problem::at(line, format!("skipped {names}: neither members nor groups")));
    }
    Ok([member, group])
}

/// Takes the column with the surest of `names`, which may go on as in `user_id` or `Roles`.
fn take_known<'a>(columns: &mut Vec<Column<'a>>, names: &[&str]) -> Option<Column<'a>> {
    let mut spellings =
        names.iter().flat_map(|name| ["", "s", "id", "name"].map(|end| [name, end].concat()));
    let position = spellings
        .find_map(|name| columns.iter().position(|column| folded(column.name).eq(name.chars())))?;
    Some(columns.remove(position))
}

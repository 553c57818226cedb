//! `sayso lsp`, driven over the protocol as an editor would.

mod completion;
mod diagnostics;
mod editor;
mod navigation;
mod protocol;

const SCHEMA: &str = r#"# Staff and patients.
principal user { grade: number };
type role, data;
type chart { name: string in data:identity, ward: string };
dimension shift;
context { network: string };
action read, "Print out"; # on screen or paper
purpose care, marketing.email;
relation staff(user);
relation treats(user, chart);
user:ana, user:zoë in role:doctor;
function total(Source) aggregates min_people 5 { }
"#;
const RULES: &str = "permit role:doctor to read on every chart for care;\n";

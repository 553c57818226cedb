//! `sayso test`: runs the test blocks of each policy.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use sayso::TestResult;

use crate::start::LineageFlags;
use crate::{Failure, Status, input, output};

/// Run the test blocks of each policy on its own
#[derive(clap::Args)]
pub struct Args {
    /// A .sayso file, or a folder of them read together
    #[arg(value_name = "POLICY", required_unless_present = "parts")]
    policies: Vec<PathBuf>,
    /// One more policy, made of all the paths that are given with -p
    #[arg(short = 'p', long = "policy", value_name = "POLICY")]
    parts: Vec<PathBuf>,
    #[command(flatten)]
    lineage: LineageFlags,
    /// Print the results as JSON
    #[arg(long)]
    pub json: bool,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    input::check_standard_once(args.policies.iter().chain(&args.parts).chain(&args.lineage.files))?;
    let lineage = args.lineage.read(&args.lineage.files)?;
    let (mut results, mut broken) = (Vec::new(), Vec::new());
    for paths in
        args.policies.chunks(1).chain(Some(&args.parts[..]).filter(|parts| !parts.is_empty()))
    {
        match input::policy(paths).and_then(|policy| Ok(policy.test_with(&lineage)?)) {
            Ok(tests) if tests.is_empty() => {
                output::warn(format!("{} has no test", input::name(&paths[0])))
            }
            Ok(tests) => {
                if !args.json {
                    output::print(&tests.iter().map(describe).collect::<String>())?;
                }
                results.extend(tests);
            }
            Err(failure) => {
                failure.report();
                if let [path] = paths
                    && lacks_declaration(&failure)
                    && let Some(folder) = shared_folder(path)
                {
                    let folder = output::shell_word(&input::name(folder));
                    output::diagnose(&output::one_line(&format!(
                        "note: each path is a policy of its own; to read a folder's files together, run `sayso test {folder}`"
                    )));
                }
                broken.push(failure);
            }
        }
    }
    let passed = results.iter().filter(|result| result.passed()).count();
    let failed = results.len() - passed;
    if args.json {
        let errors: Vec<_> = broken.iter().flat_map(Failure::to_json).collect();
        output::print_json(
            &serde_json::json!({ "passed": passed, "failed": failed, "tests": results, "errors": errors }),
        )?;
    } else if broken.is_empty() || !results.is_empty() {
        output::print(&format!("{passed} passed, {failed} failed\n"))?;
    }
    Ok(if broken.is_empty() { (passed > 0 && failed == 0).into() } else { Status::BadInput })
}

fn lacks_declaration(failure: &Failure) -> bool {
    let Failure::InText(error) = failure else { return false };
    error.diagnostics().iter().any(|each| each.message.ends_with("is not declared"))
}

/// The folder of a file, if it holds more policy files.
fn shared_folder(file: &Path) -> Option<&Path> {
    let folder = file.parent().filter(|_| file.is_file())?;
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let paths = folder.read_dir().ok()?.flatten().map(|entry| entry.path());
    let mut policies = paths.filter(|path| path.extension() == Some(OsStr::new("sayso")));
    policies.nth(1).map(|_| folder)
}

fn describe(result: &TestResult) -> String {
    let verdict = if result.passed() { "ok" } else { "FAILED" };
    let mut text = format!(
        "{verdict:6} {}:{} {}\n",
        result.file,
        result.line,
        result.name.replace(char::is_control, " ")
    );
    for failure in &result.failures {
        text.push('\n');
        text.extend(
            failure
                .lines()
                .map(|line| if line.is_empty() { "\n".into() } else { format!("    {line}\n") }),
        );
    }
    if result.passed() { text } else { text + "\n" }
}

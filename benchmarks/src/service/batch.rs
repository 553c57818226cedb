//! `sayso check --batch`, as a whole process with the loading of its policy.

use std::fs::File;
use std::process::{Command, Stdio};
use std::time::Instant;

use super::{Baseline, Service, command, decision_in};
use crate::Result;
use crate::measure::{in_turns, nanoseconds};
use crate::report::{Comparison, Target, time};

pub fn against_json_alone(service: &Service) -> Result<Comparison> {
    let (path, questions) = (service.folder.path().join("requests.jsonl"), &service.questions);
    std::fs::write(
        &path,
        questions.iter().flat_map(|each| [&each.json, "\n"]).collect::<String>(),
    )?;
    let mut sayso = command()?;
    sayso.arg("check").arg("-p").arg(&service.policy).args(["--batch", "-"]);

    let printed = sayso.stdin(File::open(&path)?).output()?.stdout;
    let decisions = printed.trim_ascii_end().split(|&byte| byte == b'\n').map(decision_in);
    if !decisions.eq(questions.iter().map(|each| Some(each.is_permitted))) {
        return Err("the batch's answers differ from the floor's".into());
    }
    let each_line = |command: &mut Command| -> Result<f64> {
        let start = Instant::now();
        let status = command.stdin(File::open(&path)?).stdout(Stdio::null()).status()?;
        let time = nanoseconds(start.elapsed()) / questions.len() as f64;
        if status.success() { Ok(time) } else { Err(format!("a batch failed: {status}").into()) }
    };
    let times =
        in_turns(|| Ok([each_line(&mut Baseline::Json.command()?)?, each_line(&mut sayso)?]))?;
    let what = "A line of `sayso check --batch`, against only parsing it and printing JSON";
    Ok(Comparison::new(what, times, time, Target::AtMost(2.0)))
}

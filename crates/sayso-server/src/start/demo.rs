//! `sayso demo`: a made-up clinic with four months of history, which end today.

use std::io::{self, Write as _};
use std::time::Duration;

use sayso::durable::{Durable, Options, Write};
use sayso::{Entity, Error, Policy, Source, Time};
use sayso_lang::parse::{self, Kind};
use sayso_ledger::SigningKey;

use crate::access::keys::{self, Key};
use crate::access::{Pass, Scope};
use crate::app::App;
use crate::console::{DAY, link_to, now};

const FILES: [(&str, &str); 4] = [
    ("clinic.sayso", include_str!("../../demo/policy/clinic.sayso")),
    ("people.sayso", include_str!("../../demo/policy/people.sayso")),
    ("tests.sayso", include_str!("../../demo/policy/tests.sayso")),
    ("newsletter.sayso", include_str!("../../demo/policy/newsletter.sayso")),
];
/// How many of the files are published and why, and what happens then.
const SEASONS: [(usize, &str, &str); 2] = [
    (3, "The first policy", include_str!("../../demo/winter.steps")),
    (4, "Start a newsletter", include_str!("../../demo/spring.steps")),
];
const FIRST_DAY: &str = "2026-01-05T09:00Z";
/// The day of the history that is moved to today.
const LAST_DAY: &str = "2026-05-01";
const ACTOR: &str = "demo";
const LINK_LIFE: Duration = Duration::from_secs(3600);

pub fn is_demo(durable: &Durable) -> bool {
    durable.setting(ACTOR, "sample-data").is_ok_and(|value| value.is_some())
}

/// Writes the history to an empty ledger. One that has it already is left as it is.
pub fn furnish(db: &str, key: &SigningKey) -> Result<(), String> {
    let failed = |error: Error| format!("the demo cannot be set up: {error}");
    let last_day = LAST_DAY.parse::<Time>().map_err(|error| error.to_string())?;
    let shift = now().unix_micros() / DAY * DAY - last_day.unix_micros();
    let start = moved(FIRST_DAY, shift).parse::<Time>().map_err(|error| error.to_string())?;
    let durable =
        Durable::open(db, &key.clone().into(), Options::new().frozen_at(start)).map_err(failed)?;
    match durable.status().position {
        0 => play(&durable, shift).map_err(failed)?,
        _ if is_demo(&durable) => {}
        _ => return Err("that ledger is in use and is no demo; give `--db` a new one".into()),
    }
    durable.close().map_err(failed)
}

fn play(durable: &Durable, shift: i64) -> Result<(), Error> {
    let files = FILES.map(|(name, text)| Source::new(name, text));
    for (count, reason, steps) in SEASONS {
        let policy = Policy::from_sources(&files[..count])?;
        durable.write(Write::publish(policy).by(ACTOR).because(reason)).wait()?;
        durable.replay(ACTOR, &Source::new("history", &moved(steps, shift)))?;
    }
    durable.write(Write::set(ACTOR, "sample-data", Some(true.into())).by(ACTOR)).wait().map(drop)
}

/// The text with each time in it made later by `shift` microseconds.
fn moved(text: &str, shift: i64) -> String {
    let (mut moved, mut copied) = (String::new(), 0);
    for range in parse::lexed(text).filter(|it| it.kind == Kind::Time).map(|it| it.span.range()) {
        let time = text[range.clone()].parse::<Time>().ok();
        if let Some(time) = time.and_then(|it| Time::from_unix_micros(it.unix_micros() + shift)) {
            moved += &format!("{}{time}", &text[copied..range.start]);
            copied = range.end;
        }
    }
    moved + &text[copied..]
}

/// Makes the officer a key, and prints the ways in.
pub async fn welcome(app: &App) -> Result<(), String> {
    let (id, olga) = (keys::random::<10>()?, Entity::new("user", "olga"));
    let (key, text) = Key::new(&id, "Olga's key".into(), vec![Scope::Admin], Some(olga))?;
    let stored = app.durable.write(key.store(&id).by(ACTOR)).await;
    let pass = Pass::of_stored_key(&id, stored.map_err(|error| error.to_string())?.position());
    let base = app.public_url.as_ref().unwrap_or(&app.own_url);
    let link = |pass| {
        link_to(base, pass, LINK_LIFE, &app.console.seal).map_err(|it| it.message().to_owned())
    };
    let (officer, patient) =
        (link(pass.clone())?, link(pass.for_person(Entity::new("user", "fay")))?);
    writeln!(
        io::stdout(),
        "Larkfield Health, a made-up clinic, is at {base}. Each link works once, within an hour.\n\n\
         Sign in as Olga, the privacy officer:\n  {officer}\n\n\
         Sign in as Fay, a patient:\n  {patient}\n\n\
         Olga's key, for the API or to sign in again:\n  {text}\n\n\
         Press Ctrl-C to stop."
    )
    .map_err(|error| format!("cannot print the links: {error}"))
}

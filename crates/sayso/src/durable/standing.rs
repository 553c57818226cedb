//! Whether a write is one that its principal may make.

use sayso_engine::{Command, Engine, Revocation};

use super::Write;
use crate::{Entity, Error, ErrorKind};

fn denied(message: &str) -> Error {
    Error::new(ErrorKind::Denied, message)
}

/// `speaker` is in whose name the write is made, if in anyone's.
pub(super) fn check_speaker(speaker: Option<&Entity>, write: &Write) -> Result<(), Error> {
    if write.only_own && (speaker.is_none() || speaker != write.principal.as_ref()) {
        return Err(denied("a person can submit, tell and revoke only as themselves"));
    }
    Ok(())
}

pub(super) fn check(engine: &Engine, command: &Command, write: &Write) -> Result<(), Error> {
    let (speaker, judged) = match command {
        Command::Submit { speaker, .. } => (Some(speaker), None),
        Command::Tell(telling) => (Some(&telling.sender), None),
        Command::Revoke(Revocation::At(position)) => {
            let tell = engine.tell_positions().binary_search(position).ok();
            (tell.map(|tell| &engine.grants().tells()[tell].sender), None)
        }
        Command::Settle { request, .. } => (None, Some(&request.subject)),
        Command::Accept(position) => {
            (None, engine.overrides().get(position).map(|each| &each.request.subject))
        }
        _ => (None, None),
    };
    check_speaker(speaker, write)?;
    if judged.is_some() && judged == write.principal.as_ref() {
        return Err(denied("an officer cannot rule on their own request"));
    }
    Ok(())
}

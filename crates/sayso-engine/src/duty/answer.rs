//! Duties by name, as answers and listings show them.

use std::fmt;

use sayso_lang::value::{Duration, Entity, Time, spelling};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Owed;
use crate::Engine;
use crate::store::{EntityId, Values};

/// Who must perform a duty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Holder {
    /// This principal.
    One(Entity),
    /// Any one member of the group.
    AnyOf(Entity),
    /// Each known principal who is in the group when a window opens.
    AllOf(Entity),
    /// Sayso itself.
    System,
}

/// Something that must be done because of a request.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Duty {
    /// Whether the request waits for it. Otherwise it follows the action.
    pub before: bool,
    /// Who must do it.
    pub holder: Holder,
    /// This action will do, or one under it.
    pub action: String,
    /// One action must be on all of these.
    pub objects: Vec<Entity>,
    /// When the window opens. In the answer to a check, that is if the action were recorded now.
    pub opens: Time,
    /// The first instant after the window.
    pub deadline: Time,
    /// The length of each window.
    #[serde(serialize_with = "spelled", deserialize_with = "length")]
    pub within: Duration,
    /// How many windows there are in all; `None` is `forever`.
    pub times: Option<u32>,
    /// Whether it has an `if`, and so may be waived.
    pub conditional: bool,
}

/// A window that is open, or that closed unfulfilled.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tracked {
    /// A duty of `all` a group is here once for each member.
    #[serde(flatten)]
    pub duty: Duty,
    /// `controller`, or the speaker whose permit has the duty.
    pub imposed_by: String,
    /// The permit's label.
    pub label: Option<String>,
    /// The duty's file and line.
    pub place: String,
    /// The request that brought it.
    pub request: String,
    /// The position of the write that opened it.
    pub position: u64,
}

fn spelled<S: Serializer>(value: &impl fmt::Display, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(value)
}

fn length<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Duration, D::Error> {
    String::deserialize(deserializer)?.parse().map_err(D::Error::custom)
}

impl Holder {
    pub(crate) fn entity(&self) -> Option<&Entity> {
        match self {
            Self::One(named) | Self::AnyOf(named) | Self::AllOf(named) => Some(named),
            Self::System => None,
        }
    }
}

/// As it follows `by` in a policy.
impl Serialize for Holder {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Holder {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let holder = match text.split_once(' ') {
            None if text == "system" => Ok(Self::System),
            Some(("any", group)) => Entity::from_spelling(group).map(Self::AnyOf),
            Some(("all", group)) => Entity::from_spelling(group).map(Self::AllOf),
            _ => Entity::from_spelling(&text).map(Self::One),
        };
        holder.map_err(D::Error::custom)
    }
}

impl fmt::Display for Holder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::One(principal) => write!(f, "{principal}"),
            Self::AnyOf(group) => write!(f, "any {group}"),
            Self::AllOf(group) => write!(f, "all {group}"),
            Self::System => f.write_str("system"),
        }
    }
}

impl fmt::Display for Duty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { holder, opens, deadline, within, .. } = self;
        let (action, objects) =
            (spelling::name(&self.action), spelling::joined(&self.objects, " + "));
        write!(f, "{holder} to {action} on {objects} from {opens} until {deadline}")?;
        match self.times {
            Some(1) => {}
            Some(times) => write!(f, ", in {times} windows of {within}")?,
            None => write!(f, ", and every {within}")?,
        }
        f.write_str(if self.conditional { ", unless its `if` is false" } else { "" })
    }
}

impl Engine {
    /// `None` if the window would close after the end of the calendar.
    pub(super) fn describe(&self, owed: &Owed, start: Time, window: u32) -> Option<Duty> {
        let (duty, windows) = (owed.duty(), owed.windows());
        Some(Duty {
            before: duty.before,
            holder: owed.holder.clone(),
            action: self.vocabulary.action_name(duty.action).into(),
            objects: owed.objects.to_vec(),
            opens: windows.boundary(start, window.into())?,
            deadline: windows.boundary(start, u64::from(window) + 1)?,
            within: duty.within,
            times: duty.times,
            conditional: duty.condition.is_some(),
        })
    }

    pub(super) fn tracked(
        &self,
        series: &super::book::Series,
        holder: EntityId,
    ) -> Option<Tracked> {
        let (owed, mut duty) =
            (&series.owed, self.describe(&series.owed, series.start, series.window)?);
        if let Holder::AllOf(_) = duty.holder {
            duty.holder = Holder::One(Values::over(&self.store.pool).name(holder));
        }
        Some(Tracked {
            duty,
            imposed_by: owed.clause.speaker.as_ref().map_or("controller".into(), Entity::to_string),
            label: owed.clause.loaded.program.statements[owed.clause.statement].label.clone(),
            place: owed.duty().place.to_string(),
            request: owed.request.to_string(),
            position: series.position,
        })
    }

    /// The open windows, soonest deadline first.
    pub fn due(&self) -> Vec<Tracked> {
        let mut slots: Vec<_> = self.duties.open_slots().collect();
        slots.sort_unstable();
        let mut due: Vec<_> = slots
            .into_iter()
            .filter_map(|(id, holder)| self.tracked(self.duties.series(id)?, holder))
            .collect();
        due.sort_by_key(|each| each.duty.deadline);
        due
    }

    /// The windows that were missed, in the order that they closed.
    pub fn violated(&self) -> Vec<Tracked> {
        self.duties.earlier_violations.iter().cloned().chain(self.violated_since(0)).collect()
    }

    pub(super) fn violated_since(&self, first: usize) -> impl Iterator<Item = Tracked> {
        self.duties.violations[first..]
            .iter()
            .filter_map(|(series, holder)| self.tracked(series, *holder))
    }
}

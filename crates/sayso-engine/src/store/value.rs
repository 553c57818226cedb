//! Values in one word each, equal exactly when the words are.

use sayso_lang::value::{Duration, Number, Time};
use sayso_lang::vocabulary::{ActionId, PurposeId};
use smallvec::SmallVec;

/// Set in the id of anything that only one request knows.
pub const LOCAL: u32 = 1 << 31;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct EntityId(pub u32);

impl EntityId {
    /// The unnamed purpose.
    pub const UNNAMED: Self = Self(0);

    /// Purposes are interned first, then actions.
    pub fn of_purpose(id: PurposeId) -> Self {
        Self(id.0)
    }

    pub fn of_action(id: ActionId, purposes: usize) -> Self {
        Self(purposes as u32 + id.0)
    }

    pub fn is_local(self) -> bool {
        self.0 & LOCAL != 0
    }

    /// One bit of a word, which a sixty-fourth of all entities share.
    pub fn bit(self) -> u64 {
        1 << (self.0 % 64)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A tag in the low three bits, and above them the value itself or its place in a pool.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Val(i64);

pub type Row = SmallVec<[Val; 6]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unpacked {
    Entity(EntityId),
    Text(u32),
    Number(Number),
    Bool(bool),
    Time(Time),
    Duration(Duration),
    Boxed(u32),
    Free,
}

/// Numbers are inline in millionths.
const UNITS_PER_MILLIONTH: i128 = 1_000_000_000_000;

impl Val {
    /// An unbound variable, or a column of a pattern that matches anything.
    pub const FREE: Self = Self(7);

    fn tagged(tag: i64, payload: i64) -> Self {
        Self(payload << 3 | tag)
    }

    pub fn text(id: u32) -> Self {
        Self::tagged(1, id.into())
    }

    /// `None` if the number needs a box.
    pub fn number(number: Number) -> Option<Self> {
        let millionths = i64::try_from(number.units() / UNITS_PER_MILLIONTH).ok()?;
        let exact = i128::from(millionths) * UNITS_PER_MILLIONTH == number.units();
        (exact && millionths.unsigned_abs() < 1 << 60).then(|| Self::tagged(2, millionths))
    }

    pub fn bool(flag: bool) -> Self {
        Self::tagged(3, flag.into())
    }

    pub fn time(time: Time) -> Self {
        Self::tagged(4, time.unix_micros())
    }

    /// `None` if the duration needs a box.
    pub fn duration(duration: Duration) -> Option<Self> {
        let (months, micros) = duration.parts();
        (months == 0).then(|| Self::tagged(5, micros))
    }

    pub fn boxed(id: u32) -> Self {
        Self::tagged(6, id.into())
    }

    #[inline]
    pub fn entity(self) -> Option<EntityId> {
        (self.0 & 7 == 0).then_some(EntityId((self.0 >> 3) as u32))
    }

    pub fn unpack(self) -> Unpacked {
        let payload = self.0 >> 3;
        let unpacked = match self.0 & 7 {
            0 => self.entity().map(Unpacked::Entity),
            1 => Some(Unpacked::Text(payload as u32)),
            2 => {
                Number::from_units(i128::from(payload) * UNITS_PER_MILLIONTH).map(Unpacked::Number)
            }
            3 => Some(Unpacked::Bool(payload != 0)),
            4 => Time::from_unix_micros(payload).map(Unpacked::Time),
            5 => Duration::from_parts(0, payload).map(Unpacked::Duration),
            6 => Some(Unpacked::Boxed(payload as u32)),
            _ => None,
        };
        unpacked.unwrap_or(Unpacked::Free)
    }
}

impl From<EntityId> for Val {
    fn from(id: EntityId) -> Self {
        Self::tagged(0, id.0.into())
    }
}

/// The positions of the bits that are set, from the lowest.
#[inline(always)]
pub fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(position)
    })
}

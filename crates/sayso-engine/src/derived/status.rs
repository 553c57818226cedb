//! A ruling, with all else that flows down lineage, in one word. The union of several statuses
//! says which values occur among them, and both *all* and *some* can be read from that.

use std::ops::{BitAnd, BitOr, BitOrAssign};

use crate::decide::Ruling;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Status(u32);

impl Status {
    pub const EMPTY: Self = Self(0);

    // Rulings, in order of precedence, so that *all* of several is the lowest bit.
    pub const BLOCKED: Self = Self(1);
    pub const FORBIDDEN: Self = Self(1 << 1);
    pub const OUT_OF_BOUNDS: Self = Self(1 << 2);
    pub const OVER_BUDGET: Self = Self(1 << 3);
    pub const UNEVALUABLE: Self = Self(1 << 4);
    pub const EXPIRED: Self = Self(1 << 5);
    /// By a function, which is no refusal.
    pub const DENIED: Self = Self(1 << 6);
    pub const NONE: Self = Self(1 << 7);
    pub const PENDING: Self = Self(1 << 8);
    pub const PERMIT: Self = Self(1 << 9);
    pub const REFUSALS: Self = Self(0b11_1111);
    const RULINGS: Self = Self(0x3ff);

    /// Pending for an officer, or for `before` duties, here or further up a chain of disclosures.
    pub const IN_REVIEW: Self = Self(1 << 10);
    pub const WAITING: Self = Self(1 << 11);
    pub const AWAITED: Self = Self(Self::IN_REVIEW.0 | Self::WAITING.0);
    /// Its permit brings `after` duties.
    pub const DUTIFUL: Self = Self(1 << 12);
    pub const ZOMBIE: Self = Self(1 << 13);
    /// Not worked out yet.
    pub const STALE: Self = Self(1 << 14);

    /// It has a limit, and a demand, whoever asks.
    pub const LIMITED: Self = Self(1 << 15);
    pub const DEMANDING: Self = Self(1 << 16);
    /// This request is outside its limit.
    pub const OUTSIDE: Self = Self(1 << 17);
    /// This request is demanded for this very purpose, or for some purpose.
    pub const DEMANDED: Self = Self(1 << 18);
    pub const DEMANDED_SOMEHOW: Self = Self(1 << 19);
    const BOUNDS: Self = Self(0b11111 << 15);
    /// A source also says which of [`Self::BOUNDS`] it lacks, this far up the word.
    const LACKS: u32 = 5;
    /// Set on a source that is pending for nothing but its duties.
    pub const READY: Self = Self(1 << 25);
    /// Its permit rests on a grant, and for a source, does not.
    pub const GRANTED: Self = Self(1 << 26);
    const UNGRANTED: Self = Self(1 << 27);

    /// What calls for a zombie test.
    pub const BOUNDED: Self = Self(Self::LIMITED.0 | Self::DEMANDING.0 | Self::ZOMBIE.0);

    pub fn has(self, any_of: Self) -> bool {
        self.0 & any_of.0 != 0
    }

    pub fn only_if(self, condition: bool) -> Self {
        if condition { self } else { Self::EMPTY }
    }

    /// *All* of the rulings in it, with nothing else.
    pub fn worst(self) -> Self {
        let rulings = self.0 & Self::RULINGS.0;
        Self(rulings & rulings.wrapping_neg())
    }

    fn with_ruling(self, ruling: Self) -> Self {
        Self(self.0 & !Self::RULINGS.0) | ruling
    }

    /// The union of an object's parts, as one source among others.
    pub fn as_source(self) -> Self {
        let own = self & (Self((1 << 20) - 1) | Self::GRANTED);
        let own =
            own | Self::UNGRANTED.only_if(self.worst() == Self::PERMIT && !self.has(Self::GRANTED));
        own.with_ruling(self.worst())
            | Self::READY.only_if(self.ruling() == Ruling::Waiting)
            | Self((!self.0 & Self::BOUNDS.0) << Self::LACKS)
    }

    pub fn ruling(self) -> Ruling {
        match self.worst() {
            Self::BLOCKED => Ruling::Zombie,
            Self::FORBIDDEN | Self::DENIED => Ruling::Forbidden,
            Self::OUT_OF_BOUNDS => Ruling::OutOfBounds,
            Self::OVER_BUDGET => Ruling::OverBudget,
            Self::UNEVALUABLE => Ruling::Unevaluable,
            Self::EXPIRED => Ruling::Expired,
            Self::PENDING if self.has(Self::IN_REVIEW) => Ruling::Pending,
            Self::PENDING => Ruling::Waiting,
            Self::PERMIT => Ruling::Permit,
            _ => Ruling::None,
        }
    }
}

impl From<Ruling> for Status {
    fn from(ruling: Ruling) -> Self {
        match ruling {
            Ruling::Zombie => Self::BLOCKED,
            Ruling::Forbidden => Self::FORBIDDEN,
            Ruling::OutOfBounds => Self::OUT_OF_BOUNDS,
            Ruling::OverBudget => Self::OVER_BUDGET,
            Ruling::None | Ruling::NotJoint => Self::NONE,
            Ruling::Unevaluable => Self::UNEVALUABLE,
            Ruling::Expired => Self::EXPIRED,
            Ruling::Pending => Self::PENDING | Self::IN_REVIEW,
            Ruling::Waiting => Self::PENDING | Self::WAITING,
            Ruling::Permit => Self::PERMIT,
        }
    }
}

impl BitOr for Status {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Status {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Status {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

/// The outcome of an object's zombie test.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Health {
    Sound,
    /// It was not derived and breaks only people's bounds, so locked permits still hold on it.
    BreaksPeoplesBounds,
    Zombie,
}

/// What statements and bounds say of one element, before its sources are heard.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Local {
    /// A denial or a pending review of the object itself, which stands whatever its sources say.
    pub stands: Status,
    /// The ruling of its function, or of an ordinary resource. Empty leaves it to the sources.
    pub own: Status,
    pub aggregates: bool,
    /// Whether a locked permit puts it beyond people's bounds.
    pub exempt: bool,
    pub bounds: Status,
    /// The part of `bounds` that is the controller's.
    pub controllers_bounds: Status,
}

impl Local {
    /// For an element whose status was worked out elsewhere.
    pub fn settled(status: Status) -> Self {
        Self {
            own: status.worst() | status & (Status::AWAITED | Status::DUTIFUL),
            bounds: status & (Status::BOUNDS | Status::ZOMBIE),
            // Its limit has been applied, as far as it reaches.
            exempt: true,
            ..Self::default()
        }
    }

    /// The status before the object's own zombie test and limit.
    #[inline]
    pub fn combine(&self, sources: Status, earlier: Status) -> Status {
        let inherited = if self.aggregates {
            Status(!(sources.0 >> Status::LACKS)) & Status::BOUNDS
        } else {
            sources & (Status::BOUNDS | Status::AWAITED | Status::ZOMBIE)
        };
        let ruling = if self.stands != Status::EMPTY {
            self.stands
        } else if !self.aggregates && sources.has(Status::REFUSALS) {
            sources.worst()
        } else if self.own != Status::EMPTY {
            self.own
        } else if self.aggregates {
            Self::some(sources)
        } else if sources.has(Status::DENIED | Status::NONE) {
            Status::NONE
        } else {
            sources.worst() | sources & (Status::DUTIFUL | Status::GRANTED)
        };
        // A table that was appended to holds all its writes.
        let carried = Status::RULINGS
            | Status::BOUNDS
            | Status::AWAITED
            | Status::DUTIFUL
            | Status::GRANTED
            | Status::ZOMBIE;
        let all = ruling | inherited | self.bounds | earlier & carried;
        let all = all | Status::PENDING.only_if(all.has(Status::AWAITED));
        all.with_ruling(all.worst())
    }

    fn some(sources: Status) -> Status {
        match [Status::PERMIT, Status::PENDING, Status::OVER_BUDGET]
            .into_iter()
            .find(|&best| sources.has(best))
        {
            Some(Status::PERMIT) => {
                Status::PERMIT | Status::GRANTED.only_if(!sources.has(Status::UNGRANTED))
            }
            Some(Status::PENDING) if sources.has(Status::READY) => {
                Status::PENDING | Status::WAITING
            }
            Some(Status::PENDING) => Status::PENDING | Status::IN_REVIEW,
            best => best.unwrap_or(Status::NONE),
        }
    }

    #[inline]
    pub fn finish(&self, raw: Status, health: Health) -> Status {
        let raw = raw | Status::ZOMBIE.only_if(health != Health::Sound);
        let limits = if self.exempt { self.controllers_bounds } else { raw };
        if health == Health::Zombie || health == Health::BreaksPeoplesBounds && !self.exempt {
            raw.with_ruling(Status::BLOCKED)
        } else if raw.has(Status::PERMIT | Status::PENDING) && limits.has(Status::OUTSIDE) {
            raw.with_ruling(Status::OUT_OF_BOUNDS)
        } else {
            raw
        }
    }
}

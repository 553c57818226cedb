use std::fmt;
use std::str::FromStr;

use super::{ParseValueError, spelling};

const WHOLE_DIGITS: i64 = 20;
const FRACTION_DIGITS: i64 = 18;
const ONE: i128 = 10i128.pow(FRACTION_DIGITS as u32);
const LIMIT: u128 = 10u128.pow((WHOLE_DIGITS + FRACTION_DIGITS) as u32);

/// An exact decimal, with up to 20 digits before the point and 18 after. It never rounds.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Number(i128);

impl Number {
    /// The number in units of 10⁻¹⁸.
    #[doc(hidden)]
    pub fn units(self) -> i128 {
        self.0
    }

    #[doc(hidden)]
    pub fn from_units(units: i128) -> Option<Self> {
        (units.unsigned_abs() < LIMIT).then_some(Self(units))
    }

    pub(crate) fn whole(self) -> Option<i64> {
        (self.0 % ONE == 0).then(|| i64::try_from(self.0 / ONE).ok())?
    }
}

impl From<i64> for Number {
    fn from(whole: i64) -> Self {
        Self(i128::from(whole) * ONE)
    }
}

/// Reads `-12.5`, and JSON's exponents.
impl FromStr for Number {
    type Err = ParseValueError;

    fn from_str(text: &str) -> Result<Self, ParseValueError> {
        let malformed = || ParseValueError(format!("{} is not a number", spelling::quoted(text)));
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let exponent = exponent.parse::<i32>().map_err(|_| malformed())?;
        let unsigned = digits.strip_prefix('-').unwrap_or(digits);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, "0"));
        let all_digits = |part: &str| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit());
        if !all_digits(whole) || !all_digits(fraction) {
            return Err(malformed());
        }
        let written = [whole, fraction].concat();
        let significant = written.trim_end_matches('0');
        if significant.is_empty() {
            return Ok(Self(0));
        }
        let shift =
            FRACTION_DIGITS + i64::from(exponent) + whole.len() as i64 - significant.len() as i64;
        let sign = if unsigned.len() < digits.len() { -1 } else { 1 };
        let units = || {
            let scale = 10i128.checked_pow(shift.try_into().ok()?)?;
            significant.parse::<i128>().ok()?.checked_mul(scale * sign)
        };
        units().and_then(Self::from_units).ok_or_else(|| {
            ParseValueError(format!(
                "a number has at most {WHOLE_DIGITS} digits before the point and {FRACTION_DIGITS} after"
            ))
        })
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        let (whole, fraction) = ((self.0 / ONE).abs(), (self.0 % ONE).abs());
        if fraction == 0 {
            write!(f, "{sign}{whole}")
        } else {
            write!(f, "{sign}{whole}.{}", format!("{fraction:018}").trim_end_matches('0'))
        }
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

//! Flags that several commands have, and ways to read them.

use sayso::import::DateOrder;

#[derive(clap::Args)]
pub struct Ledger {
    /// The ledger: a SQLite file, or a postgres:// URL
    #[arg(long, value_name = "PATH|URL")]
    pub db: String,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Order {
    Dmy,
    Mdy,
}

impl From<Order> for DateOrder {
    fn from(order: Order) -> Self {
        match order {
            Order::Dmy => Self::DayFirst,
            Order::Mdy => Self::MonthFirst,
        }
    }
}

pub fn delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        _ => text.parse().map_err(|_| "write one character, or `tab`"),
    }
}

/// Sets an option if its flag was given.
pub fn with<O, T>(options: O, flag: Option<T>, set: impl Fn(O, T) -> O) -> O {
    flag.into_iter().fold(options, set)
}

//! Time zones, from the system's IANA database.

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

/// A named zone other than UTC.
#[derive(Clone, Debug)]
pub struct Zone(TimeZone);

/// Past the years that the database has rules for, its first or last offset goes on.
fn clamped(unix: i64) -> Timestamp {
    Timestamp::from_second(unix).unwrap_or(if unix < 0 { Timestamp::MIN } else { Timestamp::MAX })
}

impl Zone {
    /// The zone with an IANA name in any letter case. UTC gives none, and needs no database.
    pub fn named(name: &str) -> Result<Option<Self>, String> {
        if name.eq_ignore_ascii_case("UTC") {
            return Ok(None);
        }
        match TimeZone::get(name) {
            Ok(zone) if !zone.is_unknown() => Ok(Some(Self(zone))),
            _ => Err(format!("there is no time zone `{name}`; {}", advice(name))),
        }
    }

    pub fn name(&self) -> &str {
        self.0.iana_name().unwrap_or_default()
    }

    /// Seconds east of UTC at an instant.
    pub fn offset_at(&self, unix: i64) -> i32 {
        self.0.to_offset(clamped(unix)).seconds()
    }

    /// The offset by which to read a local time. A time that the clocks skip or repeat has the
    /// offset from before the change, as RFC 5545 asks.
    pub fn offset_of_local(&self, local: i64) -> i32 {
        let civil = Offset::UTC.to_datetime(clamped(local));
        match self.0.to_ambiguous_timestamp(civil).offset() {
            AmbiguousOffset::Unambiguous { offset } => offset.seconds(),
            AmbiguousOffset::Gap { before, .. } | AmbiguousOffset::Fold { before, .. } => {
                before.seconds()
            }
        }
    }

    /// Such as `CEST`.
    pub(super) fn abbreviation_at(&self, unix: i64) -> String {
        self.0.to_offset_info(clamped(unix)).abbreviation().to_owned()
    }

    pub(super) fn is_summer_at(&self, unix: i64) -> bool {
        self.0.to_offset_info(clamped(unix)).dst().is_dst()
    }
}

fn advice(name: &str) -> String {
    let wanted = name.to_ascii_lowercase().replace(' ', "_");
    let distance = |known: &String| {
        let known = known.to_ascii_lowercase();
        let city = known.rsplit('/').next().unwrap_or_default();
        strsim::levenshtein(&known, &wanted).min(strsim::levenshtein(city, &wanted))
    };
    match jiff::tz::db().available().map(|known| known.to_string()).min_by_key(distance) {
        Some(near) if distance(&near) <= wanted.len() / 4 => format!("did you mean `{near}`?"),
        Some(_) => "write an IANA name such as `Europe/Berlin`".into(),
        None => "this system has no time zone database: install tzdata, or set TZDIR".into(),
    }
}

//! A workbook's cell as a record's value.

use calamine::{DataRef, ExcelDateTime};
use quintet_vm::Bump;

use crate::records::input::Settings;
use crate::records::table::kinds::with_decimal_point;

/// Up to here a float is a whole number exactly.
const MAX_WHOLE: f64 = (1_u64 << 53) as f64;
const SECONDS_A_DAY: f64 = 86_400.0;
/// The day after 9999-12-31, as Excel counts.
const END_OF_DATES: f64 = 2_958_466.0;

pub(super) enum Cell {
    Text(String),
    /// A number or a boolean, as JSON.
    Literal(String),
    /// Such as `#DIV/0!`.
    Error(String),
    /// A formula that no program has worked out yet.
    Uncomputed,
}

impl Cell {
    pub const EMPTY: Self = Self::Text(String::new());

    /// None if it is empty.
    pub fn new(data: DataRef) -> Option<Self> {
        Some(match data {
            DataRef::Int(number) => Self::Literal(number.to_string()),
            DataRef::Float(number) => Self::number(number),
            DataRef::String(text) | DataRef::DateTimeIso(text) => Self::Text(text),
            DataRef::SharedString(text) => Self::Text(text.into()),
            DataRef::Bool(flag) => Self::Literal(flag.to_string()),
            DataRef::DateTime(moment) => Self::moment(moment),
            DataRef::DurationIso(text) => Self::Text(clock_time(&text).unwrap_or(text)),
            DataRef::Error(error) => Self::Error(error.to_string()),
            DataRef::Empty => return None,
        })
    }

    fn number(number: f64) -> Self {
        Self::Literal(match number.fract() == 0.0 && number.abs() <= MAX_WHOLE {
            true => (number as i64).to_string(),
            false => serde_json::Value::from(number).to_string(),
        })
    }

    /// A date, a time or both in ISO 8601, or a duration in seconds.
    fn moment(moment: ExcelDateTime) -> Self {
        let days = moment.as_f64();
        if moment.is_duration() {
            return Self::number((days * SECONDS_A_DAY * 1e3).round() / 1e3);
        }
        if !(0.0..END_OF_DATES).contains(&days) {
            return Self::number(days);
        }
        let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
        let date = format!("{year:04}-{month:02}-{day:02}");
        let time = format!("{hour:02}:{minute:02}:{second:02}.{milli:03}");
        Self::Text(match time.trim_end_matches('0').trim_end_matches('.') {
            time if days < 1.0 => time.into(),
            "00:00:00" => date,
            time => format!("{date}T{time}"),
        })
    }

    pub fn text(&self) -> &str {
        match self {
            Self::Text(text) | Self::Literal(text) | Self::Error(text) => text,
            Self::Uncomputed => "",
        }
    }

    pub fn is_blank(&self) -> bool {
        matches!(self, Self::Text(text) if text.trim().is_empty())
    }

    /// What to warn of, if the template reads it.
    pub fn doubt(&self) -> Option<&'static str> {
        match self {
            Self::Error(_) => Some("errors such as #N/A in its cells, which are read as text"),
            Self::Uncomputed => Some(
                "formulas with no stored result, which are read as empty; \
                 open it in a spreadsheet program and save it",
            ),
            Self::Text(_) | Self::Literal(_) => None,
        }
    }

    pub fn write_json(&self, settings: &Settings, json: &mut Vec<u8>) {
        let arena = Bump::new();
        let literal = match self {
            _ if settings.text_cells => None,
            Self::Literal(literal) => Some(literal.as_bytes()),
            Self::Text(text) if settings.decimal_comma => {
                with_decimal_point(text.as_bytes(), &arena)
            }
            _ => None,
        };
        match literal {
            Some(literal) => json.extend_from_slice(literal),
            None => serde_json::to_writer(json, self.text()).expect("a vector takes any text"),
        }
    }
}

/// `10:30:00` for OpenDocument's `PT10H30M00S`.
fn clock_time(duration: &str) -> Option<String> {
    let (hours, rest) = duration.strip_prefix("PT")?.split_once('H')?;
    let (minutes, seconds) = rest.strip_suffix('S')?.split_once('M')?;
    Some(format!("{hours:0>2}:{minutes:0>2}:{seconds:0>2}"))
}

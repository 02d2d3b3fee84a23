//! Runs the steps of a plan on a moment.

use super::calendar::{self, SECONDS_PER_DAY};
use super::field::Field;
use super::moment::Moment;
use super::plan::{Case, Plan, Step, Syntax};
use super::usual::{day_suffix, usual};
use crate::cost;
use crate::text::decimal::{pair, quad};
use crate::{Cx, Outcome};

/// A format is parsed about this many bytes of plan at a time.
const PLAN_AT_ONCE: usize = 128;
/// Usual fields are gathered up to this length, and then written at once.
const GATHERED: usize = 48;

/// Writes a Unix time as `YYYY-MM-DD` from two tables, or else gives none. This is the way of most
/// dates: those in UTC from March 1900 to 2099.
#[inline(always)]
pub fn quick_day(cx: &mut Cx, unix: i64) -> Option<Outcome<()>> {
    let text = calendar::near_day_text(unix).filter(|_| cx.host().timezone.is_none())?;
    Some(cx.write_prefix(&text, 10))
}

/// Writes by a format that has not been compiled.
pub fn formatted(cx: &mut Cx, syntax: &Syntax, mut format: &[u8], moment: &Moment) -> Outcome<()> {
    cx.charge(cost::date::format_parsing(format.len()))?;
    let mut writer = Writer { moment, room: syntax.max_length };
    while !format.is_empty() && writer.room > 0 {
        let mut plan = Plan::default();
        while !format.is_empty() && plan.bytes().len() < PLAN_AT_ONCE {
            (syntax.parse)(&mut format, &mut plan);
        }
        writer.run(cx, plan.bytes().as_chunks().0)?;
    }
    Ok(())
}

/// Writes by the bytes of a plan that `syntax` compiled.
#[inline]
pub fn planned(cx: &mut Cx, syntax: &Syntax, plan: &[u8], moment: &Moment) -> Outcome<()> {
    Writer { moment, room: syntax.max_length }.run(cx, plan.as_chunks().0)
}

/// Writes by a plan that is a Rust constant. The loop is unrolled, so that each step is reduced to
/// its own code when the caller is compiled.
#[inline(always)]
pub fn fixed<const N: usize>(cx: &mut Cx, plan: [Step; N], moment: &Moment) -> Outcome<()> {
    macro_rules! unrolled {
        ($($place:literal)*) => {
            const { assert!(N <= [$($place),*].len()) };
            $(if let Some(&step) = plan.get($place) {
                match usual(moment, step, usize::MAX) {
                    Some((bytes, length)) => cx.write_prefix(&bytes.to_le_bytes(), length)?,
                    // A copy, or the moment would be stored for this call's sake.
                    None => Writer { moment: &{ *moment }, room: usize::MAX }.styled(cx, step)?,
                }
            })*
        };
    }
    unrolled!(0 1 2 3 4 5 6 7 8);
    Ok(())
}

/// What a field is at some moment.
enum Reading {
    Number(i64),
    Name(&'static str),
}

#[derive(Clone, Copy)]
struct Writer<'w> {
    moment: &'w Moment<'w>,
    /// The bytes that may still be written. What does not fit leaves none, which ends the output.
    room: usize,
}

impl Writer<'_> {
    #[inline(never)]
    fn run(&mut self, cx: &mut Cx, mut steps: &[[u8; 8]]) -> Outcome<()> {
        cx.charge(steps.len())?;
        while !steps.is_empty() {
            let (mut text, mut length) = ([0; GATHERED + size_of::<u128>()], 0);
            let (moment, room) = (self.moment, self.room);
            while let [step, later @ ..] = steps
                && let Some((bytes, more)) = usual(moment, Step(*step), room - length)
                && length + more <= room.min(GATHERED)
            {
                text[length..][..size_of::<u128>()].copy_from_slice(&bytes.to_le_bytes());
                (length, steps) = (length + more, later);
                // Text mostly follows a field, and then need not go through the choice by field.
                if let [step, later @ ..] = steps
                    && Step(*step).field() == Some(Field::Text)
                    && let (bytes, more) = Step(*step).own_text()
                    && length + more <= room.min(GATHERED)
                {
                    text[length..][..bytes.len()].copy_from_slice(&bytes);
                    (length, steps) = (length + more, later);
                }
            }
            self.room -= length;
            cx.write_prefix(&text, length)?;
            match steps.split_off_first().copied().map(Step) {
                Some(step) if step.field() == Some(Field::Group) => {
                    let inner = steps.split_off(..usize::from(step.detail())).unwrap_or_default();
                    self.group(cx, step, inner)?;
                }
                Some(step) => self.styled(cx, step)?,
                None => {}
            }
        }
        Ok(())
    }

    /// Writes any step in any style.
    #[cold]
    #[inline(never)]
    fn styled(&mut self, cx: &mut Cx, step: Step) -> Outcome<()> {
        use Reading::{Name, Number};
        let Moment { local: date, offset, zone, .. } = *self.moment;
        let unix = self.moment.unix();
        let Some(field) = step.field() else { return Ok(()) };
        cx.charge(cost::date::STYLED_FIELD)?;
        let reading = match field {
            Field::Text => {
                let (bytes, length) = step.own_text();
                return self.put(cx, &bytes[..length.min(self.room)]);
            }
            // Only a damaged plan has a group inside another.
            Field::Group => return Ok(()),
            Field::IsoDay => return self.each(cx, step.parts_of_day()),
            Field::Clock => return self.each(cx, Step::PARTS_OF_CLOCK),

            Field::Year => Number(date.year),
            Field::Century => Number(date.year.div_euclid(100)),
            Field::YearOfCentury => Number(date.year.rem_euclid(100)),
            Field::IsoYear => Number(date.iso_week().0),
            Field::IsoYearOfCentury => Number(date.iso_week().0.rem_euclid(100)),
            Field::IsLeapYear => Number(calendar::is_leap_year(date.year).into()),
            Field::Month => Number(date.month.into()),
            Field::MonthName => Name(date.month_name()),
            Field::ShortMonthName => Name(&date.month_name()[..3]),
            Field::DaysInMonth => Number(calendar::days_in_month(date.year, date.month).into()),
            Field::IsoWeek => Number(date.iso_week().1.into()),
            Field::WeekFromSunday => Number(date.week(date.weekday())),
            Field::WeekFromMonday => Number(date.week(date.iso_weekday() - 1)),
            Field::Day => Number(date.day.into()),
            Field::DaySuffix => Name(day_suffix(date.day)),
            Field::DayOfYearFromZero => Number(date.day_of_year().into()),
            Field::DayOfYear => Number((date.day_of_year() + 1).into()),
            Field::Weekday => Number(date.weekday().into()),
            Field::IsoWeekday => Number(date.iso_weekday().into()),
            Field::WeekdayName => Name(date.weekday_name()),
            Field::ShortWeekdayName => Name(&date.weekday_name()[..3]),

            Field::Hour => Number(date.hour().into()),
            Field::Hour12 => Number(date.hour12().into()),
            Field::UpperHalfDay => Name(if date.hour() < 12 { "AM" } else { "PM" }),
            Field::LowerHalfDay => Name(if date.hour() < 12 { "am" } else { "pm" }),
            Field::Minute => Number(date.minute().into()),
            Field::Second => Number(date.second().into()),
            Field::Fraction => return self.fraction(cx, step.width()),
            Field::Beats => {
                Number((unix.rem_euclid(SECONDS_PER_DAY) + 3600) % SECONDS_PER_DAY * 10 / 864)
            }
            Field::UnixSeconds => Number(unix),
            Field::UnixSecondsText => {
                return self.text(cx, step, itoa::Buffer::new().format(unix).as_bytes());
            }
            Field::UnixMilliseconds => {
                let count =
                    i128::from(unix) * 1000 + i128::from(self.moment.nanosecond / 1_000_000);
                return self.text(cx, step, itoa::Buffer::new().format(count).as_bytes());
            }

            Field::Offset => return self.offset(cx, step),
            Field::OffsetOrZ if offset == 0 => Name("Z"),
            Field::OffsetOrZ => return self.offset(cx, Step::zeros(field, 0).with_detail(1)),
            Field::OffsetSign => Name(if offset < 0 { "-" } else { "+" }),
            Field::OffsetSize => {
                Number((offset.abs() / 3600 * 100 + offset.abs() / 60 % 60).into())
            }
            Field::OffsetSeconds => Number(offset.into()),
            Field::IsSummerTime => {
                cx.charge(cost::date::ZONE_SEARCH)?;
                Number(zone.is_some_and(|zone| zone.is_summer_at(unix)).into())
            }
            Field::ZoneName => {
                return self.text(cx, step, zone.map_or("UTC", |zone| zone.name()).as_bytes());
            }
            Field::AbbreviationOrUtc | Field::AbbreviationOrGmt if let Some(zone) = zone => {
                cx.charge(cost::date::ZONE_SEARCH)?;
                return self.text(cx, step, zone.abbreviation_at(unix).as_bytes());
            }
            Field::AbbreviationOrUtc => Name("UTC"),
            Field::AbbreviationOrGmt => Name("GMT"),
        };
        match reading {
            Name(name) => self.text(cx, step, name.as_bytes()),
            Number(number) => {
                let sign: &[u8] = if number < 0 { b"-" } else { b"" };
                let extra = if step.detail() == Step::WIDER_IF_NEGATIVE { sign.len() } else { 0 };
                self.number(
                    cx,
                    step,
                    sign,
                    number.unsigned_abs(),
                    step.width().saturating_add(extra),
                )
            }
        }
    }

    fn each(&mut self, cx: &mut Cx, steps: [Step; 5]) -> Outcome<()> {
        steps.into_iter().try_for_each(|step| self.styled(cx, step))
    }

    #[cold]
    fn group(&mut self, cx: &mut Cx, style: Step, steps: &[[u8; 8]]) -> Outcome<()> {
        let mut inner = Self { room: usize::MAX, ..*self };
        let text =
            cx.capture(|cx| steps.iter().try_for_each(|&step| inner.styled(cx, Step(step))))?;
        self.text(cx, style, text)
    }

    /// Takes room for `length` bytes, or else ends the output.
    fn take(&mut self, length: usize) -> bool {
        let fits = length <= self.room;
        self.room = self.room.saturating_sub(length);
        fits
    }

    fn put(&mut self, cx: &mut Cx, bytes: &[u8]) -> Outcome<()> {
        if self.take(bytes.len()) { cx.write(bytes) } else { Ok(()) }
    }

    fn text(&mut self, cx: &mut Cx, style: Step, text: &[u8]) -> Outcome<()> {
        let missing = missing(style, style.width(), text.len());
        if !self.take(missing.saturating_add(text.len())) {
            return Ok(());
        }
        let written = &mut cx.write_filled(style.padding(), missing + text.len())?[missing..];
        written.copy_from_slice(text);
        match style.case() {
            Case::Unchanged => {}
            Case::Lower => written.make_ascii_lowercase(),
            Case::Swapped if !text.iter().any(u8::is_ascii_lowercase) => {
                written.make_ascii_lowercase()
            }
            Case::Upper | Case::Swapped => written.make_ascii_uppercase(),
        }
        Ok(())
    }

    /// Zeros go after the sign, and spaces before it.
    fn number(
        &mut self,
        cx: &mut Cx,
        style: Step,
        sign: &[u8],
        size: u64,
        width: usize,
    ) -> Outcome<()> {
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(size).as_bytes();
        let length = sign.len() + digits.len();
        let mut missing = missing(style, width, length);
        if style.detail() == Step::PADDED_FIRST && self.take(missing) {
            cx.write_filled(style.padding(), std::mem::take(&mut missing))?;
        }
        if !self.take(missing + length) {
            return Ok(());
        }
        let sign_comes_first = style.padding() == b'0';
        cx.write(if sign_comes_first { sign } else { b"" })?;
        cx.write_filled(style.padding(), missing)?;
        cx.write(if sign_comes_first { b"" } else { sign })?;
        cx.write(digits)
    }

    /// The width is that of the whole offset, and the hours take all of its padding.
    fn offset(&mut self, cx: &mut Cx, style: Step) -> Outcome<()> {
        let size = self.moment.offset.unsigned_abs();
        let sign = if self.moment.offset < 0 { b"-" } else { b"+" };
        let colons = usize::from(style.detail());
        let lesser_parts = match colons {
            0 | 1 => 1,
            3 if size.is_multiple_of(3600) => 0,
            3 if size.is_multiple_of(60) => 1,
            _ => 2,
        };
        let colon = &b":"[..colons.min(1)];
        let width = style.width().saturating_sub(lesser_parts * (2 + colon.len())).max(3);
        self.number(cx, style.with_detail(0), sign, (size / 3600).into(), width)?;
        [size / 60 % 60, size % 60][..lesser_parts]
            .iter()
            .try_for_each(|&part| self.put(cx, colon).and_then(|()| self.put(cx, &pair(part))))
    }

    fn fraction(&mut self, cx: &mut Cx, width: usize) -> Outcome<()> {
        let nanosecond = self.moment.nanosecond;
        let parts = [quad(nanosecond / 100_000_000), quad(nanosecond / 10_000), quad(nanosecond)];
        let digits = &parts.as_flattened()[3..];
        if self.take(width) {
            let shown = width.min(digits.len());
            cx.write_filled(b'0', width)?[..shown].copy_from_slice(&digits[..shown]);
        }
        Ok(())
    }
}

/// How many bytes of padding bring `length` up to `width`.
fn missing(style: Step, width: usize, length: usize) -> usize {
    if style.padding() == 0 { 0 } else { width.saturating_sub(length) }
}

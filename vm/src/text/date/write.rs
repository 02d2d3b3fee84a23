//! Runs the steps of a plan on a moment.

use super::calendar::{self, SECONDS_PER_DAY};
use super::field::Field;
use super::moment::Moment;
use super::plan::{Case, Plan, Step, Syntax};
use crate::cost;
use crate::text::decimal::{pair, quad};
use crate::{Cx, Outcome};

/// A format is parsed about this many bytes of plan at a time.
const PLAN_AT_ONCE: usize = 128;
/// No group is longer than this before it is padded.
const MAX_GROUP_LENGTH: usize = 40;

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
    let mut writer = Writer { moment, room: usize::MAX };
    macro_rules! unrolled {
        ($($place:literal)*) => {
            const { assert!(N <= [$($place),*].len()) };
            $(if let Some(&step) = plan.get($place) {
                // Said again, so that no step has to test it.
                writer.room = usize::MAX;
                writer.step(cx, step)?;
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
        let mut writer = *self;
        while let Some(step) = steps.split_off_first().copied().map(Step) {
            if step.field() != Some(Field::Group) {
                writer.step(cx, step)?;
            } else if !step.is_plain() || writer.room < MAX_GROUP_LENGTH {
                let inner = steps.split_off(..usize::from(step.detail())).unwrap_or_default();
                writer.room = writer.apart(|writer| writer.group(cx, step, inner))?;
            }
        }
        self.room = writer.room;
        Ok(())
    }

    /// Runs a rare path on a copy and gives the room that it leaves. The writer itself is then
    /// never pointed to, and can stay in machine registers.
    #[inline(always)]
    fn apart(mut self, work: impl FnOnce(&mut Self) -> Outcome<()>) -> Outcome<usize> {
        work(&mut self).map(|()| self.room)
    }

    /// Writes the usual styles of the usual fields, and leaves the rest to [`Self::styled`].
    #[inline(always)]
    fn step(&mut self, cx: &mut Cx, step: Step) -> Outcome<()> {
        let date = &self.moment.local;
        let is_usual_year = || (1000..10_000).contains(&date.year) && step.width() <= 4;
        let small = |number: u32| match (step.width(), step.padding()) {
            (2, b'0') => Some((pair(number), 2)),
            (2, b' ') if number < 10 => Some(([b' ', pair(number)[1]], 2)),
            (0 | 1, _) if number < 10 => Some(([pair(number)[1], 0], 1)),
            (0..=2, _) if number >= 10 => Some((pair(number), 2)),
            _ => None,
        };
        let short = |name: &str| {
            name.as_bytes().first_chunk::<3>().filter(|_| step.is_plain()).map(|&name| (name, 3))
        };
        macro_rules! write_if {
            ($text:expr) => {
                if let Some((bytes, length)) = $text
                    && length <= self.room
                {
                    self.room -= length;
                    return cx.write_prefix(&bytes, length);
                }
            };
        }
        match step.field() {
            Some(Field::Text) => write_if!(Some(step.own_text())),
            Some(Field::IsoDay) => write_if!(is_usual_year().then(|| (date.day_text(), 10))),
            Some(Field::Clock) => write_if!(Some((date.clock_text(), 8))),
            Some(Field::Year) => write_if!(is_usual_year().then(|| (quad(date.year as u32), 4))),
            Some(Field::YearOfCentury) => write_if!(small(date.year.rem_euclid(100) as u32)),
            Some(Field::Month) => write_if!(small(date.month)),
            Some(Field::Day) => write_if!(small(date.day)),
            Some(Field::Hour) => write_if!(small(date.hour())),
            Some(Field::Hour12) => write_if!(small(date.hour12())),
            Some(Field::Minute) => write_if!(small(date.minute())),
            Some(Field::Second) => write_if!(small(date.second())),
            Some(Field::ShortMonthName) => write_if!(short(date.month_name())),
            Some(Field::ShortWeekdayName) => write_if!(short(date.weekday_name())),
            Some(Field::MonthName) => write_if!(step.is_plain().then(|| date.padded_month_name())),
            Some(Field::WeekdayName) => {
                write_if!(step.is_plain().then(|| date.padded_weekday_name()))
            }
            Some(Field::LowerHalfDay) => {
                write_if!(
                    step.is_plain().then(|| (if date.hour() < 12 { *b"am" } else { *b"pm" }, 2))
                )
            }
            Some(Field::Offset) => {
                let is_utc = self.moment.offset == 0 && step == Step::zeros(Field::Offset, 0);
                write_if!(is_utc.then_some((*b"+0000", 5)))
            }
            _ => {}
        }
        // A copy again, or the fields above would all be stored for this call's sake.
        let moment = *self.moment;
        self.room = Writer { moment: &moment, room: self.room }.apart(|it| it.styled(cx, step))?;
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
            Field::DaySuffix => Name(match date.day {
                1 | 21 | 31 => "st",
                2 | 22 => "nd",
                3 | 23 => "rd",
                _ => "th",
            }),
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

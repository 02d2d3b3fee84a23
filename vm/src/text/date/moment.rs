//! An instant as the clocks of some place show it.

use super::calendar::{DateTime, SECONDS_PER_DAY};
use super::zone::Zone;
use crate::cost;
use crate::{Cx, Outcome};

#[derive(Clone, Copy, Debug)]
pub struct Moment<'z> {
    pub local: DateTime,
    pub nanosecond: u32,
    /// Seconds east of UTC.
    pub offset: i32,
    /// The zone that gave the offset, if one did.
    pub zone: Option<&'z Zone>,
}

impl<'z> Moment<'z> {
    #[inline(always)]
    pub fn utc(unix: i64) -> Self {
        Self { local: DateTime::from_unix(unix), nanosecond: 0, offset: 0, zone: None }
    }

    #[inline(always)]
    pub fn at_offset(unix: i64, offset: i32) -> Self {
        Self { offset, ..Self::utc(unix.saturating_add(offset.into())) }
    }

    /// A Unix time in the host's zone.
    #[inline(always)]
    pub fn of(cx: &mut Cx<'z>, unix: i64) -> Outcome<Self> {
        let zone = cx.host().timezone.as_ref();
        match zone {
            None => Ok(Self::utc(unix)),
            Some(_) => Ok(Self { zone, ..Self::at_offset(unix, offset_at(cx, unix)?) }),
        }
    }

    /// The seconds since the local clocks showed the start of 1970.
    pub fn local_seconds(&self) -> i64 {
        // The first day of the 64-bit range starts before the range does.
        let midnight = self.local.days.wrapping_mul(SECONDS_PER_DAY);
        midnight.wrapping_add(self.local.second_of_day.into())
    }

    pub fn unix(&self) -> i64 {
        self.local_seconds().saturating_sub(self.offset.into())
    }
}

impl Cx<'_> {
    /// The offset of the host's zone at a Unix time.
    pub fn zone_offset(&mut self, unix: i64) -> Outcome<i32> {
        offset_at(self, unix)
    }

    /// The Unix time at which the clocks of the host's zone show `local`.
    pub fn unix_of_local(&mut self, local: i64) -> Outcome<i64> {
        let Some(zone) = &self.host().timezone else { return Ok(local) };
        self.charge(cost::date::ZONE_SEARCH)?;
        Ok(local.saturating_sub(zone.offset_of_local(local).into()))
    }
}

#[inline(never)]
fn offset_at(cx: &mut Cx, unix: i64) -> Outcome<i32> {
    let Some(zone) = &cx.host().timezone else { return Ok(0) };
    cx.charge(cost::date::ZONE_SEARCH).map(|()| zone.offset_at(unix))
}

//! Weather, rivers, typhoons and the sea.

use arrayvec::ArrayVec;

use super::{DayTime, Position};

layout! {
    /// Dc 10.
    pub struct Weather {
        /// Ar: 1 in force, 2 lifted.
        state: u8 = 53, 3;
        /// The warnings.
        entries: ArrayVec<WeatherEntry, 6> = 56, 24;
    }

    /// One warning for one forecast region.
    #[derive(Copy)]
    pub struct WeatherEntry {
        /// Ww.
        warning: u8 = 0, 5;
        /// Pl: JMA's six digits; 500000 is any other.
        region: u32 = 5, 19;
    }

    /// Dc 11.
    pub struct Flood {
        /// The rivers.
        entries: ArrayVec<FloodEntry, 3> = 53, 44;
    }

    /// One river forecast area.
    #[derive(Copy)]
    pub struct FloodEntry {
        /// Lv: 1 is lifted.
        level: u8 = 0, 4;
        /// Pl: JMA's twelve digits.
        river: u64 = 4, 40;
    }

    /// Dc 12.
    pub struct Typhoon {
        /// Bt: the time that the position is for.
        time: DayTime = 53, 16;
        /// Dt: 1 analysis, 2 estimate, 3 forecast.
        basis: u8 = 69, 3;
        /// Du: hours after the analysis.
        hours_ahead: u8 = 80, 7;
        /// Tn: its number in its year.
        number: u8 = 87, 7;
        /// Sr.
        size: u8 = 94, 4;
        /// Ic.
        strength: u8 = 98, 4;
        /// Its centre. One decoder reads east and west from another bit; two agree with this.
        position: Position = 102, 41;
        /// Pr: hPa.
        pressure: u16 = 143, 11;
        /// W1: m/s; 0 is unknown.
        wind: u8 = 154, 7;
        /// W2: likewise.
        gust: u8 = 161, 7;
    }

    /// Dc 14.
    pub struct Marine {
        /// The warnings.
        entries: ArrayVec<MarineEntry, 8> = 53, 19;
    }

    /// One warning for one sea area.
    #[derive(Copy)]
    pub struct MarineEntry {
        /// Dw: 0 is lifted.
        warning: u8 = 0, 5;
        /// Pl: JMA's four digits; 10000 is any other.
        area: u16 = 5, 14;
    }
}

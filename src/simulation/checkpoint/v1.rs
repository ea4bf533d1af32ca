//! Format 1, which stored these types by position. They are frozen copies: nothing here may follow the live types.

use super::v2::{Record, Recorded, Storable, Value, record, stored_as};
use serde::Deserialize;

/// The causes of a step's limit, by their numbers.
const LIMITS: [&str; 10] = [
    "start",
    "growth",
    "interface",
    "velocity",
    "splitting",
    "courant",
    "capillary",
    "gravity",
    "stability",
    "max_step",
];

#[derive(Deserialize)]
struct Cause(u32);

stored_as! {
    for Cause as String: |it|
        LIMITS.get(it.0 as usize).unwrap_or(&LIMITS[0]).to_string(),
        Cause(LIMITS.iter().position(|&name| name == it).unwrap_or(0) as u32);
}

/// Structs whose fields have the names of format 2.
macro_rules! frozen {
    ($(struct $type:ident { $($name:ident: $of:ty,)* })*) => {$(
        #[derive(Deserialize)]
        pub struct $type {
            $($name: $of,)*
        }

        record!($type { $($name),* });
    )*};
}

frozen! {
    struct Header {
        case: String,
        fingerprint: u64,
        derived: Derived,
        written: Written,
        clock: Clock,
        row: Vec<(String, f64)>,
        anchor: Clock,
        strides: Vec<Stride>,
        ledger: Ledger,
        seconds: Vec<(String, f64)>,
        iterations: Vec<(String, u64)>,
        warnings: Vec<String>,
        forest: Option<Vec<bool>>,
        pieces: u64,
    }

    struct Derived {
        length: f64,
        speed: f64,
        cell_size: f64,
        width: f64,
        mobility: f64,
    }

    struct Written {
        history_bytes: u64,
        drops_bytes: u64,
        frames: Vec<Frame>,
        pictures: Vec<Picture>,
        wall_seconds: f64,
    }

    struct Frame {
        time: f64,
        file: String,
    }

    struct Picture {
        time: f64,
        size: [f32; 2],
        caption: String,
        boundary: Vec<[f32; 4]>,
        interface: Vec<[f32; 4]>,
    }

    struct Clock {
        time: f64,
        steps: u64,
        dt: f64,
        dt_before: f64,
        next_dt: f64,
        next_cause: Cause,
        mean_potentials: Vec<f64>,
    }

    struct Stride {
        dt: f64,
        until: f64,
    }

    struct Ledger {
        energy: f64,
        scale: f64,
        largest_defect: f64,
        least_numerical_dissipation: Option<f64>,
    }
}

#[derive(Deserialize)]
pub struct RankFields {
    /// Of the nodes of the phase, of the velocity, and of P1.
    keys: [Vec<u64>; 3],
    fields: Vec<(String, Vec<f64>)>,
}

impl Header {
    /// This format is older than `interface.form`. With a flow, its Allen-Cahn and Cahn-Hilliard had Shen's force, and a multiplier.
    pub fn with_form(mut self) -> Self {
        let Ok(mut case) = self.case.parse::<toml::Table>() else { return self };
        let model = |table: &str| case.get(table).and_then(|it| it.get("model")?.as_str());
        if matches!(model("interface"), Some("allen-cahn" | "cahn-hilliard"))
            && model("flow") == Some("navier-stokes")
            && let Some(interface) = case["interface"].as_table_mut()
        {
            interface.insert("form".into(), "paper".into());
            interface.entry("conserve_volume").or_insert(true.into());
        }
        self.case = case.to_string();
        self
    }
}

impl From<RankFields> for Record {
    fn from(RankFields { keys, fields }: RankFields) -> Self {
        let homes = ["phase", "velocity", "linear"].map(String::from);
        let renamed = |(name, values): (String, Vec<f64>)| (name.replace("mesh.fences", "mesh.side"), values);
        Self::default()
            .with("keys", Vec::from_iter(homes.into_iter().zip(keys)))
            .with("fields", Vec::from_iter(fields.into_iter().map(renamed)))
    }
}

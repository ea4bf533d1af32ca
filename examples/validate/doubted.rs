//! The doubts that cases of the gallery may end with, and why. Any other fails the validation.

use Doubt::*;

#[derive(Clone, Copy)]
enum Doubt {
    Budget,
    Compressible,
    LongStep,
    ParasiticCurrents,
    NotResolved,
    Pinning,
    Ringing,
    Tension,
    TooThin,
    Unresolved,
    Volume,
}

impl Doubt {
    /// A part of its message.
    fn words(self) -> &'static str {
        match self {
            Budget => "energy budget",
            Compressible => "pressure stabilization leaves",
            LongStep => "fixed step is too long",
            ParasiticCurrents => "parasitic currents",
            NotResolved => "not resolved",
            Pinning => "may pin",
            Ringing => "interface rings",
            Tension => "under tension",
            TooThin => "too thin",
            Unresolved => "does not resolve the flow",
            Volume => "changes its volume",
        }
    }
}

struct Expected {
    cases: &'static [&'static str],
    /// Which of their runs, for the reader.
    runs: &'static str,
    doubts: &'static [Doubt],
    why: &'static str,
}

const EXPECTED: &[Expected] = &[
    Expected {
        cases: &["rising-bubble-acdi"],
        runs: "on 24 × 48 cells",
        doubts: &[TooThin],
        why: "At 6 cells to the radius, the profiles of the flattened bubble's two sides overlap.",
    },
    Expected {
        cases: &["rising-bubble-accurate", "rising-bubble-3d"],
        runs: "at the coarsest level of the series",
        doubts: &[NotResolved, TooThin, Volume, ParasiticCurrents, Unresolved],
        why: "The series starts from 2 to 4 cells to the radius on purpose, to show that each level gains.",
    },
    Expected {
        cases: &["rising-bubble-skirted"],
        runs: "",
        doubts: &[TooThin],
        why: "Its skirts are thinner than any mesh here, which is why the published results differ there too.",
    },
    Expected {
        cases: &["dam-break"],
        runs: "",
        doubts: &[ParasiticCurrents, NotResolved, Volume, Budget],
        why: "Its tongue and its splash are as thin as the cells. Only the front is compared.",
    },
    Expected {
        cases: &["dam-break-and-box"],
        runs: "",
        doubts: &[ParasiticCurrents, NotResolved, TooThin, Volume, Budget],
        why: "Its splashes are as thin as the cells. Only the pressures on the box and the heights are compared.",
    },
    Expected {
        cases: &["advancing-meniscus"],
        runs: "with Cahn-Hilliard",
        doubts: &[ParasiticCurrents],
        why: "They are in the air. The pressure of the meniscus is right.",
    },
    Expected {
        cases: &["drop-in-shear"],
        runs: "on coarse meshes",
        doubts: &[NotResolved, TooThin, Volume],
        why: "The test stretches its tail below the cells on purpose.",
    },
    Expected {
        cases: &["deformation-3d"],
        runs: "",
        doubts: &[NotResolved, TooThin, Volume],
        why: "The same, for its sheet.",
    },
    Expected {
        cases: &["turbulence"],
        runs: "",
        doubts: &[NotResolved, TooThin, Volume, ParasiticCurrents],
        why: "Without tension the drop is shredded down to the cells, and the flow is rough there, as in Jain's own \
              run. Only the energy is judged.",
    },
    Expected {
        cases: &["shock-tube"],
        runs: "with air of density 1.2",
        doubts: &[Tension, Ringing],
        why: "A [known limit](../limits.md#compressible-flow).",
    },
    Expected {
        cases: &["sessile-drop", "sessile-drop-3d"],
        runs: "from 90° on a no-slip floor",
        doubts: &[Budget, ParasiticCurrents],
        why: "The line slips within a cell, where the velocity is rough and the numerics take part of the energy. \
              Only the angle at rest is compared.",
    },
    Expected {
        cases: &["sessile-drop-slope"],
        runs: "with Allen-Cahn",
        doubts: &[Volume],
        why: "The multiplier moves volume into the bulk. The angle is still right.",
    },
    Expected {
        cases: &["stop-valve"],
        runs: "",
        doubts: &[Budget, Unresolved],
        why: "Little is dissipated, and much of that within a cell of the edge. The pressure at which it bursts is \
              right.",
    },
    Expected {
        cases: &["t-junction", "pore-network", "sphere-pack", "meniscus-in-a-tube"],
        runs: "in the square one",
        doubts: &[ParasiticCurrents],
        why: "Around contact lines and thin films, the velocity changes from node to node. Trust their pressures and \
              the order of events, and not the local flow.",
    },
    Expected {
        cases: &["nematic-spindle"],
        runs: "on tets, with Allen-Cahn",
        doubts: &[Volume, NotResolved],
        why: "The mesh is coarse, and the multiplier moves volume into the bulk. The shape that is compared does not \
              depend on the size.",
    },
    Expected {
        cases: &["weir"],
        runs: "",
        doubts: &[TooThin, Budget, ParasiticCurrents],
        why: "Its nappe splashes in coarse cells, where the numerics take the place of turbulence, and the air is \
              rough. Only the discharge is compared, which is set upstream of that.",
    },
    Expected {
        cases: &["shaken-tank"],
        runs: "with ACDI",
        doubts: &[ParasiticCurrents],
        why: "The velocity at the surface is rough by 7 % of the case's speed. The centroid follows the theory.",
    },
    Expected {
        cases: &["spreading-drop"],
        runs: "without slip",
        doubts: &[Budget],
        why: "The line slips within a cell, as for `sessile-drop`.",
    },
    Expected {
        cases: &["marangoni-layers"],
        runs: "with Cahn-Hilliard",
        doubts: &[Pinning],
        why: "The interface is flat and need not move.",
    },
    Expected {
        cases: &["bubble-in-syrup"],
        runs: "at 1 Pa s",
        doubts: &[ParasiticCurrents],
        why: "They are in the air, just over the threshold. The bubble's speed is right.",
    },
    Expected {
        cases: &["jain-shear", "mirjalili-drop", "reinitialization", "rotating-circle", "zalesak-disk"],
        runs: "as [their papers](../papers/README.md) print them",
        doubts: &[NotResolved, TooThin, Volume],
        why: "The papers try coarse grids and extreme widths on purpose.",
    },
    Expected {
        cases: &["jain-shear", "drop-in-shear", "zalesak-disk"],
        runs: "with a large Γ",
        doubts: &[LongStep],
        why: "The transport cuts each step into stable parts. The step only says how often the flow is evaluated.",
    },
    Expected {
        cases: &["shen-orders"],
        runs: "",
        doubts: &[NotResolved, TooThin, Volume, ParasiticCurrents, Budget, Compressible, LongStep],
        why: "Its interface is wide and its steps are long on purpose, since only orders and the energy law are judged.",
    },
    Expected {
        cases: &["air-bubble", "rising-bubble"],
        runs: "by Shen's schemes as printed",
        doubts: &[Volume, ParasiticCurrents, Budget, Compressible],
        why: "These are the [faults of those schemes](../papers/shen.md#a-rising-bubble).",
    },
    Expected {
        cases: &["static-drop"],
        runs: "by Jain's scheme as printed",
        doubts: &[ParasiticCurrents, Budget],
        why: "[Those currents](../papers/jain.md#section-64-a-drop-at-rest) are what is measured.",
    },
    Expected {
        cases: &["micromodel", "rock"],
        runs: "",
        doubts: &[ParasiticCurrents, TooThin, Budget, NotResolved, Volume, Unresolved],
        why: "Their narrowest throats are two cells wide, so that they run in a minute.",
    },
];

pub fn is_expected(case: &str, message: &str) -> bool {
    let rows = EXPECTED.iter().filter(|row| row.cases.contains(&case));
    rows.flat_map(|row| row.doubts).any(|doubt| message.contains(doubt.words()))
}

/// As the manual shows it.
pub fn table() -> String {
    EXPECTED.iter().fold(
        "| Case | Doubt | Why |\n|---|---|---|".into(),
        |table, Expected { cases, runs, doubts, why }| {
            let cases: Vec<String> = cases.iter().map(|case| format!("`{case}`")).collect();
            let doubts: Vec<String> = doubts.iter().map(|doubt| format!("*{}*", doubt.words())).collect();
            format!(
                "{table}\n| {} | {} | {why} |",
                format!("{} {runs}", cases.join(", ")).trim_end(),
                doubts.join(", ")
            )
        },
    )
}

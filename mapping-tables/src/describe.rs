//! A frame's codes in words, and its numbers in degrees and kilometres.

use std::collections::BTreeMap;

use noroshi_codecs::l1s::{
    Message,
    dcx::{Dcx, Ellipse, Extension, Specifics, Subtype},
};
use serde::Serialize;

use crate::{Name, Tables};

/// What a message's codes mean. A code that the tables lack has no entry.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Description<'t> {
    /// Whose DCX message it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subtype: Option<Subtype>,
    /// The main ellipse.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub area: Option<Ellipse>,
    /// The ellipse to leave or head for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub additional_area: Option<Ellipse>,
    /// By field, each code that it holds and that code's name.
    pub names: BTreeMap<&'static str, Vec<NamedCode<'t>>>,
}

/// A code and what it is called.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct NamedCode<'t> {
    /// The code.
    pub code: u64,
    /// Its name.
    #[serde(flatten)]
    pub name: &'t Name,
}

/// Looks up every code of a message.
pub fn describe<'t>(tables: &'t Tables, message: &Message) -> Description<'t> {
    let mut describer = Describer { tables, description: Description::default() };
    if let Message::Dcx(dcx) = message {
        describer.dcx(dcx);
    }
    describer.description
}

struct Describer<'t> {
    tables: &'t Tables,
    description: Description<'t>,
}

impl<'t> Describer<'t> {
    fn name(&mut self, field: &'static str, list: &str, code: impl Into<u64>) {
        let code = code.into();
        self.add(field, code, self.tables.name(list, code));
    }

    fn add(&mut self, field: &'static str, code: u64, name: Option<&'t Name>) {
        if let Some(name) = name {
            let codes = self.description.names.entry(field).or_default();
            if !codes.iter().any(|named| named.code == code && named.name == name) {
                codes.push(NamedCode { code, name });
            }
        }
    }

    fn dcx(&mut self, dcx: &Dcx) {
        let camf = dcx.camf;
        self.description.subtype = Some(dcx.subtype());
        self.description.area = dcx.ellipse();
        if dcx.subtype() == Subtype::Null {
            return;
        }
        self.name("message_type", "dcx-a1-message-type", camf.message_type.0);
        self.name("country", "dcx-a2-country", camf.country.0);
        self.name("provider", &format!("dcx-a3-provider-{}", camf.country.0), camf.provider.0);
        self.add("hazard", camf.hazard.0.into(), self.tables.hazard(camf.hazard));
        self.name("severity", "dcx-a5-severity", camf.severity.0);
        self.name("duration", "dcx-a8-duration", camf.duration.0);
        if !camf.national_library {
            self.name("guidance", "dcx-international-lists-a", camf.guidance.0 >> 5);
            self.name("guidance", "dcx-international-lists-b", camf.guidance.0 & 0x1F);
        } else if dcx.subtype() != Subtype::Abroad {
            self.name("guidance", "dcx-a11-japanese", camf.guidance.0);
        }
        match &dcx.specifics {
            Specifics::SecondEllipse(second) => {
                self.name("second_ellipse", "dcx-international-lists-c", second.guidance)
            }
            Specifics::Details(details) => {
                details.iter().for_each(|it| self.name("details", &format!("dcx-d-fields-d{}", it.field), it.code));
            }
            _ => {}
        }
        match &dcx.extension {
            Extension::Local(local) => {
                self.name("municipality", "dcx-ex1-municipality", local.municipality);
                self.description.additional_area = local.additional_ellipse.map(|codes| codes.ellipse());
            }
            Extension::Prefectures(list) => {
                list.iter().for_each(|it| self.name("prefectures", "dcx-ex9-prefecture", it))
            }
            Extension::Municipalities(list) => {
                list.codes.iter().for_each(|&code| self.name("municipalities", "dcx-ex1-municipality", code));
            }
            _ => {}
        }
    }
}

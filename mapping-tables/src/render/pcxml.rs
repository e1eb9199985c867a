//! A Commons message in version 2.0, or a telegram as a `GeneralInformation` notice.

use noroshi_codecs::{
    JisCode, Pieces,
    commons::{DistributionType, Message},
    time::jst,
};
use serde_json::{Value, json};

use crate::{NoOutput, Tables, Translation};

/// The category of a notice. A product that has it is a notice in every envelope.
pub(crate) const NOTICE: &str = "GeneralInformation";

pub(super) fn render(translation: &Translation<'_>) -> Result<Pieces, NoOutput> {
    let (document, revision) = translation.revised()?;
    let reading = translation.reading;
    if let Some(relayed) = &document.relayed {
        return relayed.rewritten.clone().map(Pieces::whole).ok_or(NoOutput::NotAsked);
    }
    let (summary, tables) = (&reading.summary, reading.translator.tables());
    let account = document.account.as_ref().filter(|_| !summary.category.is_empty()).ok_or(NoOutput::NoRule)?;
    let (kind, severity) = tables.commons.notice_type(summary.severity);
    let (status, distribution_type) = (summary.status.name(), revision.distribution_type.name());
    let (received, issued) = (jst(translation.received), jst(summary.issued));
    let previous = revision.number.checked_sub(1).filter(|&number| number > 0);
    let headline = if summary.headline.is_empty() { &summary.title } else { &summary.headline };
    let errata = match revision.distribution_type {
        DistributionType::Cancel => Some("取消"),
        DistributionType::Update if account.corrects => Some("訂正"),
        _ => None,
    };

    let mut lines: Vec<String> = account.text.lines().map(str::to_owned).collect();
    lines.extend(account.threats.iter().filter(|threat| !threat.places.is_empty()).map(|threat| {
        let places: Vec<_> = threat.places.iter().map(|&place| tables.places.name(place)).collect();
        let lifted = if threat.is_over && !threat.name.japanese.contains("解除") { "の解除" } else { "" };
        format!("【{}{lifted}】{}", threat.name.japanese, places.join("、"))
    }));
    let description: Vec<_> = lines.into_iter().flat_map(|line| [json!(line), json!({ "br": {} })]).collect();
    let office = if summary.office.is_empty() { "気象庁" } else { &summary.office };
    let report = json!({
        "Control": {
            "Title": NOTICE,
            "distributionStatus": status,
            "PublishingOffice": { "OfficeInfo": { "OfficeName": office, "OrganizationName": office } },
            "Errata": errata.map(|what| json!({ "Description": format!("{what}: {headline}"), "DateTime": issued })),
        },
        "Head": {
            "Title": summary.title,
            "CreateDateTime": received,
            "FirstCreateDateTime": jst(revision.first_received),
            "ReportDateTime": issued,
            "ValidDateTime": summary.valid_until.map(jst),
            "distributionID": revision.distribution_id,
            "distributionType": distribution_type,
            "documentRevision": revision.number,
            "previousDocumentRevision": previous,
            "documentID": revision.document_id,
            "Headline": { "Text": headline },
        },
        NOTICE: {
            "DisasterInformationType": kind,
            "Category": "その他",
            "SubCategory": "その他",
            "Title": summary.title,
            "Description": description,
        },
    });
    let envelope = json!({
        "distributionID": revision.distribution_id,
        "senderID": reading.translator.settings().sender_id,
        "dateTimeSent": received,
        "distributionStatus": status,
        "distributionType": distribution_type,
        "combinedConfidentiality": "UNCLASSIFIED AND NOT SENSITIVE",
        "language": "ja-JP",
        "targetArea": revision.areas.iter().map(|&code| area(tables, code)).collect::<Vec<_>>(),
        "contentObject": {
            "contentDescription": headline,
            "xmlContent": { "embeddedXMLContent": { "Report": report } },
            "publishingOfficeName": office,
            "previousDocumentRevision": previous,
            "documentRevision": revision.number,
            "documentID": revision.document_id,
            "category": NOTICE,
            "urgency": "Unknown",
            "severity": severity.name(),
            "certainty": "Unknown",
        },
    });
    Message::xml_from_json(&envelope).map(Pieces::whole).map_err(NoOutput::failed)
}

pub(crate) fn area(tables: &Tables, code: JisCode) -> Value {
    json!({ "areaName": tables.places.name(code), "jisX0402": String::from_utf8_lossy(&code.with_check_digit()) })
}

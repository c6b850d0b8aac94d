using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;
using Ficus.AdminApi.Views;
using Ficus.Cli.Output;
using Ficus.Core.Text;

namespace Ficus.Cli.Reports;

/// <summary>One row for each discrepancy, with its first example.</summary>
internal static class ReportCsv
{
    public static void Write(Terminal terminal, ReportView report)
    {
        // Escaping keeps a spreadsheet from running a value such as =HYPERLINK(...) as a formula.
        using var csv = new CsvWriter(
            terminal.Out,
            new CsvConfiguration(CultureInfo.InvariantCulture) { InjectionOptions = InjectionOptions.Escape },
            leaveOpen: true
        );
        WriteRow(
            csv,
            "route",
            "kind",
            "path",
            "count",
            "firstSeen",
            "lastSeen",
            "method",
            "url",
            "location",
            "legacy",
            "service",
            "rule",
            "curl",
            "id",
            "accepted",
            "correlationId"
        );
        foreach (var group in report.Discrepancies)
        {
            var example = group.Examples is [var first, ..] ? first : null;
            WriteRow(
                csv,
                report.Route,
                group.Kind,
                group.Path,
                group.Count.ToString(CultureInfo.InvariantCulture),
                Iso(group.FirstSeen),
                Iso(group.LastSeen),
                example?.Method,
                example?.Url,
                example?.Location,
                example?.Legacy,
                example?.Service,
                group.Rule,
                example?.Curl,
                group.Id,
                report.Acceptances.FirstOrDefault(accepted => accepted.Id == group.Id)?.Reason,
                example?.CorrelationId
            );
        }
    }

    private static void WriteRow(CsvWriter csv, params string?[] fields)
    {
        foreach (var field in fields)
        {
            csv.WriteField(UserText.Printable(field ?? ""));
        }

        csv.NextRecord();
    }

    private static string Iso(DateTimeOffset time) =>
        time.UtcDateTime.ToString("s", CultureInfo.InvariantCulture) + "Z";
}

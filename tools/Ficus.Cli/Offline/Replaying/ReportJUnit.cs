using System.Xml;
using System.Xml.Linq;
using Ficus.AdminApi.Views;
using Ficus.Cli.Offline.Inputs;
using Ficus.Cli.Reports;
using Ficus.Core.Text;

namespace Ficus.Cli.Offline.Replaying;

/// <summary>A test case for each endpoint, so that its name stays the same from a failing run to a passing one.</summary>
internal static class ReportJUnit
{
    public static XDocument Of(ReplayResult result, string? doubt, UnreadableLines unreadable)
    {
        var route = result.Report.Route;
        var window = result.Report.Window;
        var cases = result
            .Endpoints.OrderBy(endpoint => endpoint.Key, StringComparer.Ordinal)
            .Select(endpoint => CaseOf(route, endpoint.Key, endpoint.Value))
            .ToList();
        doubt = result.Report.Compared > 0 ? doubt : "Nothing was compared.";
        cases.AddRange(
            doubt is null
                ? []
                : [Case(route, "(the replay as a whole)", new("failure", new XAttribute("message", doubt)))]
        );
        cases.AddRange(
            unreadable.Count == 0
                ? []
                :
                [
                    Case(
                        route,
                        "(unreadable requests)",
                        new("skipped", new XAttribute("message", Clean(string.Join('\n', unreadable.Describe()))))
                    ),
                ]
        );
        XAttribute[] Counts() =>
            [
                new("tests", cases.Count),
                new("failures", cases.Elements("failure").Count()),
                new("errors", 0),
                new("skipped", cases.Elements("skipped").Count()),
                new("time", Math.Round((window.EndedAt!.Value - window.StartedAt).TotalSeconds, 3)),
            ];
        return new(
            new XElement(
                "testsuites",
                Counts(),
                new XElement("testsuite", new XAttribute("name", route), Counts(), cases)
            )
        );
    }

    private static XElement CaseOf(string route, string endpoint, ReportView report)
    {
        using var text = new StringWriter();
        ReportText.Write(new(text, text, useColour: false), report);
        var found = string.Join(", ", report.Discrepancies.Take(10).Select(group => $"{group.Kind} {group.Path}"));
        return Case(
            route,
            endpoint,
            report switch
            {
                { Compared: 0 } => new(
                    "skipped",
                    new XAttribute("message", Clean(string.Join("; ", ReportWording.Summary(report))))
                ),
                { Discrepancies: [] } => null,
                _ => new(
                    "failure",
                    new XAttribute(
                        "message",
                        Clean(
                            $"{Figures.Count(report.Mismatched + report.Failed)} of {Figures.Count(report.Compared)} differ: {found}"
                        )
                    ),
                    Clean(text.ToString())
                ),
            }
        );
    }

    private static XElement Case(string route, string name, XElement? outcome) =>
        new("testcase", new XAttribute("classname", route), new XAttribute("name", Clean(name)), outcome);

    private static string Clean(string text) =>
        string.Concat(
            text.EnumerateRunes()
                .Select(rune => !rune.IsBmp || XmlConvert.IsXmlChar((char)rune.Value) ? $"{rune}" : "\uFFFD")
        );
}

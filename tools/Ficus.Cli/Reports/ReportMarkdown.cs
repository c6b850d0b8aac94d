using System.Text.RegularExpressions;
using Ficus.AdminApi.Views;
using Ficus.Cli.Output;
using Ficus.Core.Evidence;
using Ficus.Core.Text;

namespace Ficus.Cli.Reports;

internal static partial class ReportMarkdown
{
    public static void Write(Terminal terminal, ReportView report)
    {
        List<string> lines =
        [
            $"# Discrepancy report: {Code(report.Route)}",
            "",
            $"- {(ReportWording.IsReplay(report) ? "Offline" : $"Stage {FicusJson.Name(report.Stage)}")}, {ReportWording.Heading(report)}",
            .. ReportWording.Summary(report).Select(line => $"- {line}"),
            .. ReportWording.Split(report).Open.SelectMany(Group),
        ];
        if (report.Acceptances.Count > 0)
        {
            lines.AddRange([
                "",
                "## Accepted as intended",
                "",
                .. report.Acceptances.Select(entry =>
                    $"- {Code(entry.Kind)} at {Code(entry.Path)}, {Code(ReportWording.Accepted(entry))}"
                ),
            ]);
        }

        if (report.LearnedNoise.Count > 0)
        {
            lines.AddRange(["", "## Noise", "", "Legacy differs from itself here too.", ""]);
            lines.AddRange(
                report.LearnedNoise.Select(group =>
                    $"- {Code(group.Kind)} at {Code(group.Path)}: {Figures.Count(group.Count, "response")}"
                )
            );
        }

        if (report.History.Count > 0)
        {
            lines.AddRange([
                "",
                "## Other windows",
                "",
                .. report.History.Select(window => $"- {ReportWording.Earlier(window)}"),
            ]);
        }

        lines.ForEach(line => terminal.Line(line));
    }

    // Lists rather than tables: in a table cell, a backslash before a pipe cannot be written so that every renderer agrees.
    private static IEnumerable<string> Group(Discrepancy group, int index) =>
        [
            "",
            $"## {index + 1}. {Code(group.Kind)} at {Code(group.Path)}",
            "",
            $"{ReportWording.Seen(group)}.",
            "",
            .. group.Examples.SelectMany(example =>
                new[]
                {
                    $"- {Code($"{example.Method} {example.Url}")} at {Code(example.Location)}{(example.CorrelationId is { } id ? $", correlation id {Code(id)}" : "")}",
                    $"  - legacy: {Code(example.Legacy)}",
                    $"  - service: {Code(example.Service)}",
                }
            ),
            .. group.Examples.Take(1).SelectMany(example => new[] { "", "Reproduce:", "", $"    {example.Curl}" }),
            .. group.Rule is null ? [] : new[] { "", $"If intended, add under `compare:` {Code(group.Rule)}" },
        ];

    /// <summary>A code span with a longer fence than any run of backticks inside, so that the text cannot end it.</summary>
    private static string Code(string? text)
    {
        if (string.IsNullOrEmpty(text))
        {
            return text is null ? "(absent)" : "(empty)";
        }

        var longest = Backticks().Matches(text).Select(run => run.Length).DefaultIfEmpty().Max();
        var fence = new string('`', longest + 1);
        var pad = longest > 0 ? " " : "";
        return fence + pad + text + pad + fence;
    }

    [GeneratedRegex("`+")]
    private static partial Regex Backticks();
}

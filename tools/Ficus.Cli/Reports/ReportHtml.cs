using System.Xml.Linq;
using Ficus.AdminApi.Views;
using Ficus.Cli.Data;
using Ficus.Cli.Status;
using Ficus.Core.Evidence;
using Ficus.Core.Stages;
using Ficus.Core.Text;

namespace Ficus.Cli.Reports;

internal sealed record RouteSection(
    RouteView Route,
    ReportView Report,
    GatesView Gates,
    IReadOnlyDictionary<string, Exhibit> Diffs
);

/// <summary>One page with no script and nothing to fetch. It is built as a tree, so no text can become markup.</summary>
internal static class ReportHtml
{
    private const int Context = 2;
    private const int MaxDiffRows = 30;

    public static string Of(
        IReadOnlyList<RouteView> routes,
        IReadOnlyList<RouteSection> sections,
        IReadOnlyList<DataView> sets,
        IReadOnlyList<AuditEntry> audit,
        DateTimeOffset now
    )
    {
        var title = routes is [var only] ? $"Migration report: {only.Name}" : "Migration report";
        var body = Tag(
            "body",
            Tag("h1", title),
            Tag("p.hint", $"As Ficus saw it at {Figures.Time(now)}. Credentials and personal data are redacted."),
            Table(
                ["Route", "Paths", "Stage", ">Compared", ">Match rate", "Next step"],
                routes.Select(route =>
                    new[]
                    {
                        route.Name,
                        string.Join(' ', route.Paths),
                        RouteState.Describe(route.Stage, route.Flag, route.Gone),
                        Figures.Count(route.Window.Compared),
                        route.Window.MatchRate is { } rate ? Figures.Rate(rate) : "-",
                        route.Next is { } next
                            ? $"{next.Command}{(next.Obstacles.Count > 0 ? " (not yet)" : "")}"
                            : "-",
                    }
                )
            ),
            sections.Select(Section),
            sets.Count == 0
                ? null
                : Tag(
                    "section",
                    Tag("h2", "Data"),
                    Table(
                        ["Data set", "Stage", "Owner", ">Lag", ">Parked", "Last verify"],
                        sets.Select(set =>
                            new[]
                            {
                                set.Name,
                                DataText.StageOf(set),
                                FicusJson.Name(set.Owner),
                                DataText.LagOf(set),
                                Figures.Count(set.Parked),
                                set.LastVerify is { } verify
                                    ? $"{(verify.IsClean ? "clean" : "NOT CLEAN")}, {Figures.Count(verify.Tables.Sum(table => table.Rows), "row")}, {Figures.Time(verify.At)}"
                                    : "none",
                            }
                        )
                    )
                ),
            Tag(
                "section",
                Tag("h2", "Latest changes"),
                Table(
                    ["When", "What", "By", "Why"],
                    audit.Select(entry =>
                        new[]
                        {
                            Figures.Time(entry.At),
                            $"{entry.Route}: {entry.Action}{(entry.Forced ? " (FORCED)" : "")}, {(entry.From == entry.To ? $"at {entry.To}" : $"{entry.From} to {entry.To}")}",
                            entry.Actor,
                            entry.Reason ?? "",
                        }
                    )
                )
            )
        );
        using var style = new StreamReader(typeof(ReportHtml).Assembly.GetManifestResourceStream("report.css")!);
        return $"""
            <!doctype html>
            <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            {Tag("title", title)}<style>{style.ReadToEnd()}</style></head>
            {body.ToString(SaveOptions.DisableFormatting)}</html>

            """;
    }

    private static XElement Section(RouteSection section)
    {
        var (route, report, gates, diffs) = section;
        var (gate, items) =
            gates.Rollout.Count > 0
                ? ("Gate to a rollout", gates.Rollout)
                : ("Gate to decommissioning", gates.Decommission);
        return Tag(
            "section",
            Tag("h2", $"{route.Name}, {ReportWording.Window(report.Window)}"),
            route.Rollout.RolledBack is { } rollback
                ? Tag(
                    "p.unmet",
                    $"The guard rolled back from {Figures.Percent(rollback.Percent)} at {Figures.Time(rollback.At)}. {rollback.Reason}"
                )
                : null,
            Tag("ul", ReportWording.Summary(report).Select(line => Tag("li", line))),
            items.Count == 0
                ? null
                : new[]
                {
                    Tag("h3", gate),
                    Tag(
                        "ul.gate",
                        items.Select(item =>
                            Tag(
                                "li",
                                Tag(
                                    item.Met ? "b.met" : "b.unmet",
                                    item.Met ? "Met"
                                        : item.Obstacles.Count > 0 ? "Not met"
                                        : "Not judged yet"
                                ),
                                $" {item.Title}. ",
                                item.Obstacles.Select(obstacle => Tag("span.hint", obstacle.Missing))
                            )
                        )
                    ),
                },
            route.Rollout.Stages.Count == 0
                ? null
                : new[]
                {
                    Tag("h3", "Each stage"),
                    Table(RolloutText.Headings, route.Rollout.Stages.Select(RolloutText.Row)),
                },
            report.Discrepancies.Select(group =>
                Discrepancy(
                    group,
                    report.Acceptances.FirstOrDefault(accepted => accepted.Id == group.Id),
                    diffs.GetValueOrDefault(group.Id)
                )
            ),
            report.LearnedNoise.Count == 0
                ? null
                : new[]
                {
                    Tag("h3", "Noise: legacy differs from itself here too"),
                    Table(
                        ["Kind", "Path", ">Responses"],
                        report.LearnedNoise.Select(group =>
                            new[] { group.Kind, group.Path, Figures.Count(group.Count) }
                        )
                    ),
                }
        );
    }

    private static XElement Discrepancy(Discrepancy group, Acceptance? accepted, Exhibit? exhibit)
    {
        var rows = exhibit?.Rows ?? [];
        var near = Enumerable
            .Range(0, rows.Count)
            .Where(index => rows[index].Ids?.Contains(group.Id) == true)
            .Take(MaxDiffRows)
            .SelectMany(index => Enumerable.Range(index - Context, (2 * Context) + 1))
            .Where(index => index >= 0 && index < rows.Count)
            .Distinct()
            .Take(MaxDiffRows)
            .ToList();
        var lines =
            near.Count > 0
                ? near.SelectMany(
                        (index, place) =>
                            new[]
                            {
                                place > 0 && near[place - 1] < index - 1
                                    ? Line(new(0) { Omitted = 1 }, group.Id)
                                    : null,
                                Line(rows[index], group.Id),
                            }
                    )
                    .Prepend(Caption(exhibit!.Method, exhibit.Url))
                : group.Examples.SelectMany(example =>
                    new[]
                    {
                        Caption(example.Method, example.Url),
                        Line(
                            new(0)
                            {
                                Legacy = example.Legacy,
                                Service = example.Service,
                                Ids = [group.Id],
                            },
                            group.Id
                        ),
                    }
                );
        return Tag(
            "article",
            Tag(
                "h3",
                Tag(accepted is null ? "b.unmet" : "b.met", accepted is null ? group.Kind : $"{group.Kind}, accepted"),
                " ",
                Tag("code", group.Path)
            ),
            Tag(
                "p.hint",
                $"{ReportWording.Seen(group)}{string.Concat(group.Examples.Take(1).Select(ReportWording.Correlation))}.",
                accepted is null ? null : $" Accepted {ReportWording.Accepted(accepted)}"
            ),
            Tag("table.diff", Tag("tr", Tag("th", "Legacy"), Tag("th", "Service")), lines)
        );

        static XElement Caption(string method, string url) =>
            Tag("tr", Tag("td.hint", new XAttribute("colspan", 2), $"{method} {url}"));
    }

    private static XElement Line(DiffRow row, string id)
    {
        var indent = new string(' ', 2 * Math.Min(row.Depth, 12));
        var isMarked = row.Ids?.Contains(id) == true;
        return Tag("tr", Cell("legacy", row.Legacy), Cell("service", row.Service));

        XElement Cell(string side, string? own) =>
            Tag(
                isMarked ? $"td.{side}" : "td",
                row.Omitted is not null ? "…" : indent + (row.Both ?? own ?? "(absent)")
            );
    }

    /// <summary>A heading that starts with '>' aligns its column to the right.</summary>
    private static XElement Table(string[] headings, IEnumerable<string[]> rows) =>
        Tag(
            "table",
            rows.Prepend(Array.ConvertAll(headings, heading => heading.TrimStart('>')))
                .Select(
                    (cells, row) =>
                        Tag(
                            "tr",
                            cells.Select(
                                (cell, column) =>
                                    Tag((row == 0 ? "th" : "td") + (headings[column][0] == '>' ? ".number" : ""), cell)
                            )
                        )
                )
        );

    // The empty text keeps an end tag, which HTML needs. U+FFFE and U+FFFF are printable but not XML.
    private static XElement Tag(string selector, params object?[] content) =>
        new(
            selector.Split('.')[0],
            selector.Split('.') is [_, var style] ? new XAttribute("class", style) : null,
            content.Select(part =>
                part is string text
                    ? UserText.Printable(text).Replace('\uFFFE', '\uFFFD').Replace('\uFFFF', '\uFFFD')
                    : part
            ),
            ""
        );
}

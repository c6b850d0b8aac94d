using Ficus.AdminApi.Views;
using Ficus.Cli.Client;
using Ficus.Core.Data;
using Ficus.Core.Evidence;
using Ficus.Core.Stages;

namespace Ficus.Cli.Reports;

/// <summary>What the HTML report shows of one route. The diffs are keyed by discrepancy id.</summary>
internal sealed record RouteSection(
    RouteView Route,
    ReportView Report,
    GatesView Gates,
    IReadOnlyDictionary<string, Exhibit> Diffs
);

/// <summary>Everything that the HTML report shows, read from the admin API.</summary>
internal sealed record HtmlReport(
    IReadOnlyList<RouteView> Routes,
    IReadOnlyList<RouteSection> Sections,
    IReadOnlyList<DataView> DataSets,
    IReadOnlyList<AuditEntry> Audit,
    DateTimeOffset Now
)
{
    private const int MaxDiffsPerRoute = 20;
    private const int MaxAuditEntries = 100;

    /// <summary>Every route, with a section for each that has something to show.</summary>
    public static async Task<HtmlReport> ReadAllAsync(AdminClient client)
    {
        var status = await client.StatusAsync();
        List<RouteSection> sections = [];
        foreach (var route in status.Routes.Where(route => route.Window.Compared > 0 || route.Rollout.Stages.Count > 0))
        {
            sections.Add(await ReadSectionAsync(client, route, window: null));
        }

        var audit = await ReadAuditAsync(client, subjects: [null]);
        return new(status.Routes, sections, status.Data, audit, status.Now);
    }

    /// <summary>One route, with its data set.</summary>
    public static async Task<HtmlReport> ReadRouteAsync(AdminClient client, string name, int? window)
    {
        var status = await client.StatusAsync();
        var route = await client.RouteAsync(name);
        var section = await ReadSectionAsync(client, route, window);
        var sets = status.Data.Where(set => set.Name == route.Data).ToList();
        var audit = await ReadAuditAsync(client, [.. sets.Select(set => DataState.Subject(set.Name)), route.Name]);
        return new([route], [section], sets, audit, status.Now);
    }

    private static async Task<RouteSection> ReadSectionAsync(AdminClient client, RouteView route, int? window)
    {
        var report = await client.ReportAsync(route.Name, window);
        var gates = await client.GetAsync<GatesView>($"{AdminClient.PathOf(route.Name)}/gates");
        var diffs = await ReadDiffsAsync(client, report);
        return new(route, report, gates, diffs);
    }

    /// <summary>The latest entries, newest first. A null subject stands for everything.</summary>
    private static async Task<List<AuditEntry>> ReadAuditAsync(AdminClient client, string?[] subjects)
    {
        var pages = await Task.WhenAll(subjects.Select(subject => client.AuditAsync(MaxAuditEntries, subject)));
        return [.. pages.SelectMany(page => page.Entries).OrderByDescending(entry => entry.Id).Take(MaxAuditEntries)];
    }

    private static async Task<Dictionary<string, Exhibit>> ReadDiffsAsync(AdminClient client, ReportView report)
    {
        Dictionary<string, Exhibit> diffs = [];

        // Only the last two windows keep whole responses.
        var laterWindows = report.History.Count(other => other.Number > report.Window.Number);
        if (laterWindows > 1)
        {
            return diffs;
        }

        var withExhibits = report.Discrepancies.Where(group => group.Exhibit is not null).Take(MaxDiffsPerRoute);
        foreach (var sharing in withExhibits.GroupBy(group => group.Exhibit))
        {
            var exhibit = await client.DiffAsync(report.Route, sharing.First().Id, report.Window.Number);
            foreach (var group in sharing)
            {
                diffs[group.Id] = exhibit;
            }
        }

        return diffs;
    }
}

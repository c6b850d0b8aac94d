using Ficus.AdminApi.Views;
using Ficus.Cli.Client;
using Ficus.Cli.Output;
using Ficus.Core.Data;
using Ficus.Core.Evidence;
using Ficus.Core.Text;

namespace Ficus.Cli.Reports;

/// <summary>Gathers what the HTML report shows from the admin API, and saves the page.</summary>
internal static class HtmlReportFile
{
    private const int DiffsForRoute = 20;
    private const int AuditEntries = 100;

    public static async Task<(string Path, IReadOnlyList<ReportView> Reports)> WriteAsync(
        AdminClient client,
        string? only,
        int? window,
        string? path
    )
    {
        // "ficus report --html orders" would otherwise write a file called orders, and a slip could overwrite any file.
        path ??= "ficus-report.html";
        if (Path.GetExtension(path).ToLowerInvariant() is not (".html" or ".htm"))
        {
            throw new CommandException(
                ExitCode.BadUsage,
                $"--html takes a file name that ends in .html, not {UserText.Quote(path)}. A route's name goes before it."
            );
        }

        var status = await client.StatusAsync();
        var routes = only is null ? status.Routes : [await client.RouteAsync(only)];
        List<RouteSection> sections = [];
        foreach (
            var route in routes.Where(route =>
                only is not null || route.Window.Compared > 0 || route.Rollout.Stages.Count > 0
            )
        )
        {
            var report = await client.ReportAsync(route.Name, window);
            sections.Add(
                new(
                    route,
                    report,
                    await client.GetAsync<GatesView>($"{AdminClient.PathOf(route.Name)}/gates"),
                    await ReadDiffsAsync(client, report)
                )
            );
        }

        var sets = status.Data.Where(set => only is null || set.Name == routes[0].Data).ToList();
        IEnumerable<string> filters = only is null
            ? [""]
            : sets.Select(set => DataState.Subject(set.Name))
                .Append(routes[0].Name)
                .Select(subject => $"&route={Uri.EscapeDataString(subject)}");
        var audit = (
            await Task.WhenAll(
                filters.Select(filter => client.GetAsync<AuditView>($"audit?limit={AuditEntries}{filter}"))
            )
        ).SelectMany(page => page.Entries);
        OutputFiles.Write(path, () =>
            File.WriteAllText(
                path,
                ReportHtml.Of(
                    routes,
                    sections,
                    sets,
                    [.. audit.OrderByDescending(entry => entry.Id).Take(AuditEntries)],
                    status.Now
                )
            )
        );
        return (path, sections.ConvertAll(section => section.Report));
    }

    private static async Task<Dictionary<string, Exhibit>> ReadDiffsAsync(AdminClient client, ReportView report)
    {
        Dictionary<string, Exhibit> diffs = [];

        // Only the last two windows keep whole responses.
        var areKept = report.History.Count(other => other.Number > report.Window.Number) <= 1;
        foreach (
            var shared in report
                .Discrepancies.Where(group => areKept && group.Exhibit is not null)
                .Take(DiffsForRoute)
                .GroupBy(group => group.Exhibit)
        )
        {
            var exhibit = await client.GetAsync<Exhibit>(
                $"{AdminClient.PathOf(report.Route)}/discrepancies/{shared.First().Id}/diff?window={report.Window.Number}"
            );
            shared.ToList().ForEach(group => diffs[group.Id] = exhibit);
        }

        return diffs;
    }
}

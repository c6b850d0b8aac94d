using Ficus.Cli.Output;
using Ficus.Core.Evidence;
using Ficus.Core.Stages;
using Ficus.Core.Text;

namespace Ficus.Cli.Demo;

/// <summary>The demo's first half: a read-only route moves to a service that starts out with bugs.</summary>
internal sealed class CatalogScript(Presenter show, DemoEnvironment stage, CancellationToken stop)
{
    private const string Route = "products";

    // What the catalog's five bugs should look like in the report. The price shows on two endpoints.
    private static readonly HashSet<(string Kind, string Path)> Planted =
    [
        ("value", "$.price"),
        ("value", "$.items[*].price"),
        ("missing", "$.description"),
        ("order", "$.tags"),
        ("status", "404 -> 200"),
        ("missing", "header:Cache-Control"),
    ];

    public async Task RunAsync()
    {
        await FindBugsAsync();
        await ProveFixAsync();
        await CrashAsync();
        await RollOutAsync();
        await DecommissionAsync();
    }

    private async Task FindBugsAsync()
    {
        show.Heading("1. Shadow: shoppers get legacy's answers, and the service's are compared with them");
        await show.FicusAsync(ExitCode.Done, "shadow", Route);
        await show.WaitAsync("400 comparisons", () => show.Admin.ReportAsync(Route), report => report.Compared >= 400);

        // Verdicts are not reached in the order of their requests: a rare bug may still be waiting for its recheck.
        var found = await show.WaitAsync($"{Planted.Count} discrepancies", FoundAsync, found =>
            found.Count >= Planted.Count
        );
        await show.FicusAsync(ExitCode.Done, "report", Route);
        show.Expect(
            Planted.SetEquals(found),
            $"The report has {found.Count(Planted.Contains)} of the {Planted.Count} planted discrepancies, and {found.Except(Planted).Count()} others."
        );

        show.Heading("2. The gate refuses to send users to that service");
        await show.FicusAsync(ExitCode.Refused, "rollout", Route, "10");
    }

    private async Task ProveFixAsync()
    {
        show.Heading("3. A fixed service is deployed, and its address saved into the file. Nothing restarts");
        await stage.DeployFixAsync(stop);
        await show.FicusAsync(ExitCode.Done, "report", Route, "--reset", "--reason", "Catalog fixed");
        await show.WaitAsync("200 comparisons", () => show.Admin.ReportAsync(Route), report => report.Compared >= 200);
        await show.FicusAsync(ExitCode.Done, "report", Route, "--fail-under", "100%");
    }

    private async Task CrashAsync()
    {
        show.Heading("4. Roll out by flag. Each user stays on one side");
        await show.FicusAsync(ExitCode.Done, "rollout", Route, "25");
        var before = await TrafficAsync();
        var after = await show.WaitAsync("300 requests", TrafficAsync, now =>
            now.Legacy + now.Service >= before.Legacy + before.Service + 300
        );
        var legacy = after.Legacy - before.Legacy;
        var service = after.Service - before.Service;
        show.Expect(
            Math.Abs((100.0 * service / (legacy + service)) - 25) < 20,
            $"Since then the service has served {service} requests, and legacy {legacy}."
        );

        show.Heading(
            "5. The service crashes. Its users fall back to legacy, and the guard rolls the route back by itself"
        );
        await stage.CrashCatalogAsync();
        var crashedAt = TimeProvider.System.GetTimestamp();
        await show.WaitAsync("the guard", () => show.RouteAsync(Route), route => route.Rollout.RolledBack is not null);
        var took = TimeProvider.System.GetElapsedTime(crashedAt);
        await show.FicusAsync(ExitCode.Done, "audit", Route, "--last", "1");
        show.Expect(
            (await show.RouteAsync(Route)).Stage == Stage.Legacy,
            FormattableString.Invariant($"That took {took.TotalSeconds:0.0} seconds.")
        );
    }

    private async Task RollOutAsync()
    {
        show.Heading("6. The service is back, and passes the gate again. This time the guard walks the steps");
        await stage.DeployFixAsync(stop);
        await show.FicusAsync(ExitCode.Done, "report", Route, "--reset", "--reason", "Catalog restarted");
        await show.FicusAsync(ExitCode.Done, "shadow", Route);
        await show.WaitAsync("200 comparisons", () => show.Admin.ReportAsync(Route), report => report.Compared >= 200);
        await show.FicusAsync(ExitCode.Done, "rollout", Route, "--auto");
        await show.WaitAsync("the last step", () => show.RouteAsync(Route), route => !route.Rollout.Auto);
        await show.FicusAsync(ExitCode.Done, "audit", Route, "--last", "3");
        var end = await show.RouteAsync(Route);
        show.Expect(end.Percent == 100, $"The route is at {Figures.Percent(end.Percent)}.");
    }

    private async Task DecommissionAsync()
    {
        show.Heading("7. Decommission, once legacy has been quiet on the route (3 seconds here, 30 days by default)");
        await show.WaitAsync(
            "the quiet period",
            () => show.RouteAsync(Route),
            route => route.Next?.Obstacles.Count == 0
        );
        await show.FicusAsync(ExitCode.Done, "decommission", Route);
        var before = await TrafficAsync();
        var after = await show.WaitAsync(
            "100 requests",
            () => show.RouteAsync(Route),
            now => now.Traffic.Service >= before.Service + 100
        );
        show.Expect(
            after.Stage == Stage.Decommissioned && after.Traffic.Legacy == before.Legacy,
            $"Since then {after.Traffic.Legacy - before.Legacy} requests on the route have reached legacy."
        );
    }

    private async Task<List<(string Kind, string Path)>> FoundAsync() =>
        [.. (await show.Admin.ReportAsync(Route)).Discrepancies.Select(group => (group.Kind, group.Path))];

    private async Task<Traffic> TrafficAsync() => (await show.RouteAsync(Route)).Traffic;
}

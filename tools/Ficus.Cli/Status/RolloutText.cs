using Ficus.AdminApi.Views;
using Ficus.Cli.Output;
using Ficus.Core.Stages;
using Ficus.Core.Text;

namespace Ficus.Cli.Status;

internal static class RolloutText
{
    public static readonly string[] Headings =
    [
        ">STAGE",
        ">REQUESTS",
        ">ERRORS",
        ">VS LEGACY",
        ">4XX",
        ">P99",
        ">LEGACY P99",
        ">ROLLBACKS",
    ];

    public static void Write(Terminal terminal, IReadOnlyList<RouteView> routes)
    {
        var rolledOut = routes.Where(route => route.Stage != Stage.Decommissioned && route.Rollout.Stages.Count > 0);
        foreach (var route in rolledOut)
        {
            var rollout = route.Rollout;
            terminal.Line();
            terminal.Line($"{route.Name}: {Headline(route)}", rollout.RolledBack is null ? Tone.Strong : Tone.Bad);
            if (rollout.RolledBack is { } rollback)
            {
                terminal.Line($"  {rollback.Reason}");
            }

            foreach (var obstacle in rollout.Waiting)
            {
                terminal.Line($"  {obstacle.Missing} {obstacle.Remedy}", Tone.Quiet);
            }

            foreach (var alert in rollout.Alerts)
            {
                terminal.Line($"  At {Figures.Time(alert.At)}: {alert.Text}", Tone.Bad);
            }

            terminal.Table(Headings, rollout.Stages.Select(Row), indent: "  ");
        }
    }

    private static string Headline(RouteView route) =>
        route.Rollout switch
        {
            { RolledBack: { } rollback } =>
                $"rolled back from {Figures.Percent(rollback.Percent)} by the guard at {Figures.Time(rollback.At)}",
            _ when !route.Flag.ReachesAnyone => "earlier rollouts",
            _ => DescribeRunning(route),
        };

    private static string DescribeRunning(RouteView route)
    {
        var rollout = route.Rollout;
        List<string> parts = [$"{(rollout.Auto ? "automatic" : "manual")} rollout at {Figures.Percent(route.Percent)}"];
        if (rollout.Paused)
        {
            parts.Add("paused");
        }

        if (rollout.NextPercent is { } next)
        {
            parts.Add($"{(rollout.AwaitsApproval ? "awaiting approval for" : "next")} {Figures.Percent(next)}");
        }

        if (!rollout.Guarded)
        {
            parts.Add("NOT GUARDED");
        }

        return string.Join(", ", parts);
    }

    private static string SignedShare(double share) => $"{(share < 0 ? '-' : '+')}{Figures.Share(Math.Abs(share))}";

    public static string[] Row(StageView stage) =>
        [
            Figures.Percent(stage.Percent),
            Figures.Count(stage.Service.Requests),
            stage.Service.ErrorRate is { } rate ? Figures.Share(rate) : "-",
            stage.ErrorRateDelta is { } delta ? SignedShare(delta) : "-",
            stage.Service.ClientErrorRate is { } clientErrors ? Figures.Share(clientErrors) : "-",
            Figures.Milliseconds(stage.Service.Latency.P99),
            Figures.Milliseconds(stage.Legacy.Latency.P99),
            Figures.Count(stage.Rollbacks),
        ];
}

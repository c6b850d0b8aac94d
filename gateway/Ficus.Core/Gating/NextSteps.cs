using Ficus.Core.Configuration;
using Ficus.Core.Stages;

namespace Ficus.Core.Gating;

/// <summary>The command that moves a route on, and what its gate would say now.</summary>
internal sealed record NextStep(string Command, IReadOnlyList<Obstacle> Obstacles);

internal static class NextSteps
{
    private static readonly int[] Percentages = [5, 25, 50, 100];

    public static NextStep? For(RouteState state, RouteConfig route, RouteEvidence evidence, DateTimeOffset now)
    {
        if (state.Stage == Stage.Decommissioned)
        {
            return null;
        }

        if (state.Rollout is { IsAuto: true } rollout)
        {
            // Otherwise the guard takes the next step, and nobody need do anything.
            if (rollout.IsPaused)
            {
                return new($"ficus resume {route.Name}", []);
            }

            if (rollout.AwaitsApproval)
            {
                return new($"ficus approve {route.Name}", []);
            }

            return null;
        }

        // After an alert, more traffic is not to be suggested.
        if (state.Rollout.Alerts.Any(alert => alert.Kind == AlertKind.Concern) && !state.Flag.ReachesEveryone)
        {
            return null;
        }

        if (route.Service is null)
        {
            return Suggest(new Change.Decommission(Gone: true), " --gone");
        }

        if (state.Stage == Stage.Legacy)
        {
            return Suggest(new Change.Shadow());
        }

        if (state.Flag.ReachesEveryone)
        {
            return Suggest(new Change.Decommission(Gone: false));
        }

        var percent = Percentages.FirstOrDefault(step => step > state.Flag.Percent, 100);
        var areOnlyExclusionsLeft = state.Flag.Percent >= 100;
        var clear = areOnlyExclusionsLeft ? " --clear-targets" : "";
        return Suggest(new Change.Rollout(new() { Percent = percent }, areOnlyExclusionsLeft), $" {percent}{clear}");

        NextStep Suggest(Change change, string arguments = "")
        {
            var decision = Transitions.Decide(state, route, change, evidence, now);
            return new NextStep($"ficus {change.Action} {route.Name}{arguments}", decision.Obstacles);
        }
    }
}

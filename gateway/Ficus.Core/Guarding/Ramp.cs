using Ficus.Core.Configuration;
using Ficus.Core.Evidence;
using Ficus.Core.Stages;
using Ficus.Core.Text;

namespace Ficus.Core.Guarding;

/// <summary>When an automatic rollout moves on, given that nothing speaks against the service.</summary>
internal static class Ramp
{
    private static readonly TimeSpan MinWaitBeforeAlert = TimeSpan.FromMinutes(1);

    /// <summary>What the step still lacks.</summary>
    public static IEnumerable<Obstacle> Obstacles(
        RouteState state,
        CanaryConfig canary,
        StepFigures figures,
        DateTimeOffset now
    )
    {
        var percent = state.Flag.Percent;
        var metAt = state.Rollout.StepSince + canary.TimeAt(percent);
        if (metAt > now)
        {
            yield return new(
                $"The step at {Figures.Percent(percent)} lasts {Durations.Format(canary.TimeAt(percent))}.",
                $"That is up at {Figures.Time(metAt)}, in {Durations.Format(metAt - now)}.",
                Forcible: true,
                metAt
            );
        }

        // A route with few users has fewer still in a small step, and waiting would not bring more. So a third of those
        // to be expected are enough.
        var served = figures.Service.Answers.Good;
        var users = figures.Service.Users.Estimate();
        var expectedUsers = (users + figures.Legacy.Users.Estimate()) * percent / 100;
        var usersNeeded = Math.Clamp((long)(expectedUsers / 3), 1, canary.MinUsers);
        if (served < canary.MinRequests || users < usersNeeded)
        {
            var andUsers = users < usersNeeded ? $" and {Figures.Count(usersNeeded, "user")}" : "";
            yield return new(
                $"In this step the service has served {Figures.Count(Math.Max(0, served), "request")} without "
                    + $"an error, for {Figures.Count(users, "user")}.",
                $"It needs {Figures.Count(canary.MinRequests, "request")}{andUsers}.",
                Forcible: true
            );
        }
    }

    public static GuardDecision? Decide(RouteState state, RouteConfig route, StepFigures figures, DateTimeOffset now)
    {
        var rollout = state.Rollout;
        var percent = state.Flag.Percent;
        var time = route.Canary.TimeAt(percent);
        var spent = now - rollout.StepSince;
        if (rollout is not { IsAuto: true, IsPaused: false } || spent < time)
        {
            return null;
        }

        if (Obstacles(state, route.Canary, figures, now).FirstOrDefault() is { } lack)
        {
            var isOverdue = spent >= 2 * time && spent >= MinWaitBeforeAlert;
            var hasAlerted = rollout.Alerts.Any(alert => alert.Kind == AlertKind.NoEvidence);
            if (isOverdue && !hasAlerted)
            {
                return Alert(
                    AlertKind.NoEvidence,
                    $"The step is held for lack of traffic. {lack.Missing} {lack.Remedy} To go on without, "
                        + $"run 'ficus approve {route.Name} --force --reason TEXT'."
                );
            }

            return null;
        }

        var passed =
            $"The step at {Figures.Percent(percent)} has passed, "
            + $"after {Durations.Format(spent)} with nothing against the service.";
        return route.Canary.After(percent) switch
        {
            null => new(new Change.Finish(), $"{passed} The automatic rollout is complete."),
            { NeedsApproval: false } => new(new Change.Advance(), passed),
            _ when rollout.AwaitsApproval => null,
            var next => new(
                new Change.AwaitApproval(),
                $"{passed} Going to {Figures.Percent(next.Percent)} needs a person: run 'ficus approve {route.Name}'."
            ),
        };
    }

    public static GuardDecision Alert(AlertKind kind, string text) => new(new Change.Alert(kind, text), text);

    /// <summary>The step's figures in words, for the audit.</summary>
    public static string Describe(StepFigures figures) =>
        $"At {Figures.Percent(figures.Percent)}: the service {Describe(figures.Service)}; "
        + $"legacy {Describe(figures.Legacy)}.";

    private static string Describe(SideFigures side)
    {
        if (side.Answers is not { Ended: > 0 } answers)
        {
            return "had no requests";
        }

        var abandoned = answers.Abandoned > 0 ? $"{Figures.Count(answers.Abandoned)} more given up on, " : "";
        return $"had {Figures.Count(answers.Ended, "request")}, "
            + $"{Figures.Share(answers.ServerErrorRate!.Value)} server errors, "
            + $"{Figures.Share(answers.ClientErrorRate!.Value)} client errors, {abandoned}"
            + $"median {Figures.Milliseconds(side.Latency.Milliseconds(0.5))}, "
            + $"p99 {Figures.Milliseconds(side.Latency.Milliseconds(0.99))}";
    }
}

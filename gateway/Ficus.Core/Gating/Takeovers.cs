using Ficus.Core.Configuration;
using Ficus.Core.Documents;
using Ficus.Core.Matching;
using Ficus.Core.Stages;
using Ficus.Core.Text;

namespace Ficus.Core.Gating;

/// <summary>
/// Finds edits after which one route takes requests that were another's. Between routes on legacy that is harmless.
/// If either has left legacy, traffic would change sides with no gate and no command.
/// </summary>
internal static class Takeovers
{
    public static void Report(
        IReadOnlyList<RouteState> stored,
        IReadOnlyList<RouteConfig> routes,
        HashSet<string> edited,
        Problems problems
    )
    {
        var moved = stored.Where(state => state.HasLeftLegacy).ToDictionary(state => state.Name);
        if (moved.Count == 0 || edited.Count == 0)
        {
            return;
        }

        var before = stored.Where(state => state.IsInFile).SelectMany(state => state.Definition.Claims()).ToList();
        var after = routes.SelectMany(route => route.Definition.Claims()).ToList();
        foreach (var old in before)
        {
            foreach (var taker in after.Where(taker => Matters(old, taker) && Takes(old, taker)))
            {
                var loser = old.Route.Name;
                var state = moved.GetValueOrDefault(loser) ?? moved[taker.Route.Name];
                var remedy = state.Stage == Stage.Rollout ? $" Run 'ficus rollback {state.Name}' first." : "";
                problems.Error(
                    routes.First(route => route.Name == taker.Route.Name).Place,
                    $"routes.{taker.Route.Name}: {UserText.Quote(taker.Path.Text)} would take requests from "
                        + $"'{loser}', and they would change sides, as '{state.Name}' is at "
                        + $"{state.Describe()}.{remedy}"
                );
            }
        }

        bool Matters(RouteClaim old, RouteClaim taker) =>
            (edited.Contains(old.Route.Name) || edited.Contains(taker.Route.Name)) && !IsOnSameSide(old, taker);

        bool Takes(RouteClaim old, RouteClaim taker) =>
            taker.Overlaps(old) && !IsStillHeld(old, taker) && !WasAlreadyHeld(old, taker);

        bool IsStillHeld(RouteClaim old, RouteClaim taker) =>
            after.Exists(heir => IsOnSameSide(heir, old) && heir.Covers(old) && heir.Outranks(taker));

        bool WasAlreadyHeld(RouteClaim old, RouteClaim taker) =>
            before.Exists(held => IsOnSameSide(held, taker) && held.Covers(taker) && held.Outranks(old));

        bool IsOnSameSide(RouteClaim a, RouteClaim b) =>
            a.Route.Name == b.Route.Name || !(moved.ContainsKey(a.Route.Name) || moved.ContainsKey(b.Route.Name));
    }
}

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
        var takeovers =
            from old in before
            from taker in after
            let names = (Loser: old.Route.Name, Taker: taker.Route.Name)
            where
                names.Loser != names.Taker
                && (edited.Contains(names.Loser) || edited.Contains(names.Taker))
                && (moved.ContainsKey(names.Loser) || moved.ContainsKey(names.Taker))
                && taker.Overlaps(old)
            where
                !after.Exists(heir => IsOnSameSide(heir, old) && heir.Covers(old) && Outranks(heir, taker))
                && !before.Exists(held => IsOnSameSide(held, taker) && held.Covers(taker) && Outranks(held, old))
            select (names.Loser, taker);
        foreach (var (loser, taker) in takeovers)
        {
            var state = moved.GetValueOrDefault(loser) ?? moved[taker.Route.Name];
            problems.Error(
                routes.First(route => route.Name == taker.Route.Name).Place,
                $"routes.{taker.Route.Name}: {UserText.Quote(taker.Path.Text)} would take requests from '{loser}', and they would change sides, as '{state.Name}' is at {state.Describe()}."
                    + (state.Stage == Stage.Rollout ? $" Run 'ficus rollback {state.Name}' first." : "")
            );
        }

        bool IsOnSameSide(RouteClaim a, RouteClaim b) =>
            a.Route.Name == b.Route.Name || !(moved.ContainsKey(a.Route.Name) || moved.ContainsKey(b.Route.Name));
    }

    private static bool Outranks(RouteClaim claim, RouteClaim other) => claim.Rank.CompareTo(other.Rank) < 0;
}

using Ficus.Core.Data;
using Ficus.Core.Evidence;
using Ficus.Core.Guarding;
using Ficus.Core.Stages;
using Ficus.Core.Statistics;
using Ficus.Gateway.Data;
using Ficus.Gateway.Http;
using Ficus.Gateway.Identity;
using Ficus.Gateway.Snapshots;

namespace Ficus.Gateway.Routing;

/// <summary>Where a request goes.</summary>
/// <param name="Side">The side.</param>
/// <param name="IsOwnerOnly">Only the data's owner may serve it, so it cannot fall back.</param>
/// <param name="Caller">Who it is from, if a guard is watching.</param>
internal readonly record struct SideChoice(Side Side, bool IsOwnerOnly, Caller? Caller);

/// <summary>Picks a request's side, from the route's flag and its data set.</summary>
internal static class SideSelector
{
    public static async ValueTask<SideChoice> ForReadAsync(
        HttpContext context,
        RoutingSnapshot snapshot,
        LiveRoute route
    )
    {
        if (route.Data is { } data && !MayReadCopy(context, snapshot, data))
        {
            return ToOwner(context, snapshot, route, data.Live.Record.State.Owner);
        }

        if (ForEveryone(route.State) is { } side)
        {
            return new(side, IsOwnerOnly: false, CallerOf(context, snapshot, route));
        }

        var id = Identities.Known(context, snapshot.Config);
        var user = id is null
            ? Identities.Of(context, snapshot.Config, route.NamesGroups)
            : Identities.Of(context, snapshot.Config, route.NamesGroups, id);
        var hash = Sample.UserOf(user.UserId);
        var caller = new Caller(
            hash,
            id is null ? Sample.UserOf(Identities.Address(context, snapshot.Config)) : hash,
            route.Draws(user)
        );
        return new(
            await snapshot.Flags.IsOnAsync(route.Name, user) ? Side.Service : Side.Legacy,
            IsOwnerOnly: false,
            caller
        );
    }

    /// <summary>The guard sees all that the service serves. What only legacy may serve is no control for it.</summary>
    public static SideChoice ToOwner(HttpContext context, RoutingSnapshot snapshot, LiveRoute route, Side owner) =>
        new(owner, IsOwnerOnly: true, owner == Side.Service ? CallerOf(context, snapshot, route) : null);

    /// <summary>Whether a flag could send this writer's next read to the side that is not the owner.</summary>
    public static async ValueTask<bool> CouldReadCopyAsync(
        HttpContext context,
        RoutingSnapshot snapshot,
        RouteData data,
        Side owner,
        string? id
    )
    {
        foreach (var route in snapshot.RoutesByData[data.Config.Name])
        {
            var side = ForEveryone(route.State)
                ?? (
                    id is null ? DataState.Other(owner)
                    : await snapshot.Flags.IsOnAsync(
                        route.Name,
                        Identities.Of(context, snapshot.Config, route.NamesGroups, id)
                    )
                        ? Side.Service
                    : Side.Legacy
                );
            if (side != owner)
            {
                return true;
            }
        }

        return false;
    }

    /// <returns>Null if it depends on the user.</returns>
    public static Side? ForEveryone(RouteState state) =>
        state switch
        {
            { Stage: Stage.Decommissioned } or { Flag.ReachesEveryone: true } => Side.Service,
            { Flag.ReachesAnyone: false } => Side.Legacy,
            _ => null,
        };

    /// <summary>Not if the copy could show this user something stale. A WebSocket may write, so it goes to the owner too.</summary>
    private static bool MayReadCopy(HttpContext context, RoutingSnapshot snapshot, RouteData data) =>
        !context.IsUpgrade()
        && data.Live.IsCopyFresh(data.Config)
        && data.Live.HasCopiedWritesOf(Identities.Address(context, snapshot.Config))
        && (Identities.Known(context, snapshot.Config) is not { } id || data.Live.HasCopiedWritesOf(id));

    private static Caller? CallerOf(HttpContext context, RoutingSnapshot snapshot, LiveRoute route)
    {
        if (route.Meter is null)
        {
            return null;
        }

        if (Identities.Known(context, snapshot.Config) is { } id && Sample.UserOf(id) is var user)
        {
            return new(user, user, IsDrawn: false);
        }

        return new(
            Random.Shared.Next(UserSketch.HashCount),
            Sample.UserOf(Identities.Address(context, snapshot.Config)),
            IsDrawn: false
        );
    }
}

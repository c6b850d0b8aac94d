using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using Ficus.AdminApi.Views;
using Ficus.Core.Data;
using Ficus.Core.Stages;
using Ficus.Core.Text;
using Ficus.Gateway.Snapshots;

namespace Ficus.Gateway.Admin;

internal static class SideExplainer
{
    /// <summary>The side comes from the evaluator that routes requests. Only the words are worked out here.</summary>
    public static async Task<Explanation> ExplainAsync(
        RoutingSnapshot snapshot,
        LiveRoute route,
        string user,
        string[] groups
    )
    {
        var state = route.State;
        var flag = route.State.Flag;
        var bucket = BucketOf($"{user}\n{route.Name}");
        var isOn =
            state.Stage == Stage.Decommissioned
            || (
                state.Stage == Stage.Rollout
                && await snapshot.Flags.IsOnAsync(route.Name, new() { UserId = user, Groups = groups })
            );
        var why = state switch
        {
            { Gone: true } => "The route is switched off, and answers 410 to everyone.",
            { Stage: Stage.Decommissioned } => "The route is decommissioned, so everyone gets the service.",
            { Stage: not Stage.Rollout } => $"The route is at {state.Describe()}, so everyone gets legacy.",
            _ when flag.ExcludedUsers.Contains(user) => "The user is excluded by name.",
            _ when flag.ExcludedGroups.FirstOrDefault(groups.Contains) is { } excluded =>
                $"The group {UserText.Quote(excluded)} is excluded.",
            _ when flag.Users.Contains(user) => "The user is named in the flag.",
            _ when flag.Groups.FirstOrDefault(group =>
                    groups.Contains(group.Name)
                    && (group.Percent >= 100 || BucketOf($"{user}\n{route.Name}\n{group.Name}") < group.Percent)
                )
                    is { } group =>
                $"The user is among the {Figures.Percent(group.Percent)} of the group {UserText.Quote(group.Name)} who get the service.",
            _ => FormattableString.Invariant(
                $"The user's id hashes to {bucket:0.####} of 100, which is {(isOn ? "within" : "past")} the flag's {Figures.Percent(flag.Percent)}."
            ),
        };
        var note =
            route.Data?.Live.Record.State is { } data && state.Stage != Stage.Decommissioned
                ? $"That is for reads. Writes go to {(data.Owner == Side.Legacy ? "legacy" : "the service")}, which owns '{data.Name}', and so do reads while the copy is behind."
                : null;
        return new(
            state.Gone ? null
                : isOn ? Side.Service
                : Side.Legacy,
            Math.Round(bucket, 4),
            why,
            note
        );
    }

    private static double BucketOf(string key) =>
        100.0 * BinaryPrimitives.ReadUInt32LittleEndian(SHA256.HashData(Encoding.UTF8.GetBytes(key))) / uint.MaxValue;
}

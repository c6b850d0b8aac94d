using System.Text.Json.Serialization;
using Ficus.Core.Text;

namespace Ficus.Core.Stages;

internal sealed record GroupShare(string Name, double Percent);

/// <summary>Who gets the service: the audience of the route's feature flag.</summary>
internal sealed record Flag
{
    public const int MaxTargets = 10_000;
    public const int MaxNameLength = 256;

    private const int MaxGroupsNamed = 5;

    public static readonly Flag Nobody = new();
    public static readonly Flag Everyone = new() { Percent = 100 };

    public double Percent { get; init; }

    public IReadOnlyList<string> Users { get; init; } = [];

    public IReadOnlyList<GroupShare> Groups { get; init; } = [];

    public IReadOnlyList<string> ExcludedUsers { get; init; } = [];

    public IReadOnlyList<string> ExcludedGroups { get; init; } = [];

    [JsonIgnore]
    public bool ReachesAnyone => Percent > 0 || Users.Count > 0 || Groups.Any(group => group.Percent > 0);

    [JsonIgnore]
    public bool ReachesEveryone => Percent >= 100 && ExcludedUsers.Count == 0 && ExcludedGroups.Count == 0;

    /// <summary>
    /// Sets the percentage and adds the targets to those already named, so that raising never drops anyone.
    /// Naming an excluded user or group lifts the exclusion.
    /// </summary>
    public Flag With(Flag update) =>
        new()
        {
            Percent = update.Percent,
            Users = [.. Users.Union(update.Users)],
            Groups =
            [
                .. update
                    .Groups.UnionBy(Groups, group => group.Name)
                    .OrderBy(group => group.Name, StringComparer.Ordinal),
            ],
            ExcludedUsers = [.. ExcludedUsers.Except(update.Users).Union(update.ExcludedUsers)],
            ExcludedGroups =
            [
                .. ExcludedGroups.Except(update.Groups.Select(group => group.Name)).Union(update.ExcludedGroups),
            ],
        };

    /// <summary>
    /// What is wrong with the flag, if anything. The library checks no ranges on settings given as objects.
    /// </summary>
    public string? FindFault()
    {
        string?[] names = [.. Users, .. Groups.Select(group => group?.Name), .. ExcludedUsers, .. ExcludedGroups];
        if (names.Length > MaxTargets)
        {
            return $"A flag names at most {Figures.Count(MaxTargets)} users and groups.";
        }

        if (names.Any(name => string.IsNullOrEmpty(name) || name.Length > MaxNameLength))
        {
            return $"A user or group name has 1 to {MaxNameLength} characters.";
        }

        return Groups
            .Select(group => group.Percent)
            .Append(Percent)
            .Where(percent => percent is not (>= 0 and <= 100))
            .Select(percent => FormattableString.Invariant($"A percentage is from 0 to 100, not {percent}."))
            .FirstOrDefault();
    }

    /// <summary>Counts users rather than naming them, since the text goes to logs and the audit.</summary>
    public string Describe()
    {
        string?[] parts =
        [
            Figures.Percent(Percent),
            Users.Count > 0 ? $"plus {Figures.Count(Users.Count, "user")}" : null,
            .. Groups
                .Take(MaxGroupsNamed)
                .Select(group => $"plus {Figures.Percent(group.Percent)} of group {UserText.Quote(group.Name)}"),
            Groups.Count > MaxGroupsNamed ? $"plus {Figures.Count(Groups.Count - MaxGroupsNamed, "more group")}" : null,
            ExcludedUsers.Count > 0 ? $"except {Figures.Count(ExcludedUsers.Count, "user")}" : null,
            ExcludedGroups.Count > 0 ? $"except {Figures.Count(ExcludedGroups.Count, "group")}" : null,
        ];
        return string.Join(", ", parts.OfType<string>());
    }

    public bool Equals(Flag? other) =>
        other is not null
        && Percent == other.Percent
        && Users.SequenceEqual(other.Users)
        && Groups.SequenceEqual(other.Groups)
        && ExcludedUsers.SequenceEqual(other.ExcludedUsers)
        && ExcludedGroups.SequenceEqual(other.ExcludedGroups);

    public override int GetHashCode() => HashCode.Combine(Percent, Users.Count, Groups.Count);
}

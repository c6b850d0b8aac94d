using Ficus.Core.Stages;

namespace Ficus.AdminApi.Requests;

/// <summary>What every change carries.</summary>
internal record ChangeRequest
{
    /// <summary>
    /// Who asks, for the audit. With the shared token it is taken on trust; a named token or a session has its own
    /// name.
    /// </summary>
    public string? Actor { get; init; }

    /// <summary>Why, for the audit. Required with force.</summary>
    public string? Reason { get; init; }

    /// <summary>Passes a gate that lacks evidence.</summary>
    public bool Force { get; init; }

    /// <summary>Refuses the change, with 412, if the route is no longer at this version.</summary>
    public long? ExpectedVersion { get; init; }
}

/// <summary>Sets the percentage. Users and groups are added to those that the flag already names.</summary>
internal sealed record RolloutRequest : ChangeRequest
{
    /// <summary>From 0 to 100; decimals are allowed. Required unless auto is set.</summary>
    public double? Percent { get; init; }

    /// <summary>Has the guard walk the route's canary steps, from where the flag stands.</summary>
    public bool Auto { get; init; }

    public IReadOnlyList<string> Users { get; init; } = [];

    public IReadOnlyList<GroupShare> Groups { get; init; } = [];

    public IReadOnlyList<string> ExcludedUsers { get; init; } = [];

    public IReadOnlyList<string> ExcludedGroups { get; init; } = [];

    /// <summary>First forgets the users, groups and exclusions that the flag names.</summary>
    public bool ClearTargets { get; init; }
}

internal sealed record DataRequest : ChangeRequest
{
    /// <summary>With verify: mends the rows that differ.</summary>
    public bool Repair { get; init; }

    /// <summary>With contract: also drops legacy's tables.</summary>
    public bool DropLegacyTables { get; init; }
}

internal sealed record DecommissionRequest : ChangeRequest
{
    /// <summary>Answers 410 from now on, instead of sending the route's requests to a service.</summary>
    public bool Gone { get; init; }
}

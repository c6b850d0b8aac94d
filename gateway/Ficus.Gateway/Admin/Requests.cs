using Ficus.Core.Stages;
using Ficus.Core.Text;
using Ficus.Gateway.Access;
using Ficus.Gateway.Rollouts;

namespace Ficus.Gateway.Admin;

/// <summary>What every change carries.</summary>
internal record ChangeRequest
{
    private const int MaxActorLength = 100;
    private const int MaxReasonLength = 1000;

    /// <summary>Who asks, for the audit. With the shared token it is taken on trust; a named token or a session has its own name.</summary>
    public string? Actor { get; init; }

    /// <summary>Why, for the audit. Required with force.</summary>
    public string? Reason { get; init; }

    /// <summary>Passes a gate that lacks evidence.</summary>
    public bool Force { get; init; }

    /// <summary>Refuses the change, with 412, if the route is no longer at this version.</summary>
    public long? ExpectedVersion { get; init; }

    public ChangeTerms ToTerms(Person person) =>
        this switch
        {
            { Force: true } when string.IsNullOrWhiteSpace(Reason) => throw new BadHttpRequestException(
                "Forcing a gate needs a reason, which goes into the audit."
            ),
            { Reason.Length: > MaxReasonLength } => throw new BadHttpRequestException(
                $"A reason has at most {MaxReasonLength} characters."
            ),
            { Actor.Length: > MaxActorLength } => throw new BadHttpRequestException(
                $"An actor has at most {MaxActorLength} characters."
            ),
            _ => new(
                person.Name ?? UserText.Printable(string.IsNullOrWhiteSpace(Actor) ? "api" : Actor),
                Reason is null ? null : UserText.Printable(Reason),
                Force,
                ExpectedVersion
            ),
        };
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

    public Change ToChange()
    {
        if (Auto == Percent.HasValue)
        {
            throw new BadHttpRequestException("A rollout needs either 'percent' or 'auto'.");
        }

        var flag = new Flag
        {
            Percent = Percent ?? 0,
            Users = Users,
            Groups = Groups,
            ExcludedUsers = ExcludedUsers,
            ExcludedGroups = ExcludedGroups,
        };
        if (flag.FindFault() is { } fault)
        {
            throw new BadHttpRequestException(fault);
        }

        if (Auto)
        {
            return new Change.Auto(flag, ClearTargets);
        }

        return new Change.Rollout(flag, ClearTargets);
    }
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

using System.Text.Json.Serialization;
using Ficus.Core.Evidence;

namespace Ficus.Core.Stages;

/// <summary>A step that someone asks a route to take. The action is its name in the audit.</summary>
internal abstract record Change(string Action)
{
    public sealed record Shadow() : Change("shadow");

    /// <summary>Adds to the flag's targets, unless told to replace them.</summary>
    public sealed record Rollout(Flag Flag, bool Replace = false) : Change("rollout");

    /// <summary>Hands the rollout to the guard. The flag's percentage is not used.</summary>
    public sealed record Auto(Flag Targets, bool Replace = false) : Change("auto");

    public sealed record Pause() : Change("pause");

    public sealed record Resume() : Change("resume");

    public sealed record Approve() : Change("approve");

    /// <summary>With a cause, it is the guard's.</summary>
    public sealed record Rollback(string? Cause = null) : Change("rollback");

    public sealed record Decommission(bool Gone) : Change("decommission");

    public sealed record ResetEvidence() : Change("reset");

    public sealed record Accept(Acceptance Acceptance) : Change("accept");

    public sealed record Unaccept(Acceptance Acceptance) : Change("unaccept");

    // Only the guard asks for the rest.
    public sealed record Advance() : Change("advance");

    public sealed record AwaitApproval() : Change("await-approval");

    public sealed record Finish() : Change("finish");

    public sealed record Alert(AlertKind Kind, string Text) : Change("alert");
}

/// <summary>A reason why a gate refuses.</summary>
/// <param name="Missing">What is not so yet.</param>
/// <param name="Remedy">What would satisfy the gate, and when.</param>
/// <param name="Forcible">
/// True for missing evidence, which a person may overrule; false for a rule of the model.
/// </param>
/// <param name="MetAt">When it will be met if nothing changes, where that is known.</param>
internal sealed record Obstacle(string Missing, string Remedy, bool Forcible, DateTimeOffset? MetAt = null)
{
    /// <summary>Which item of a checklist it leaves open.</summary>
    [JsonIgnore]
    public GateRequirement Need { get; init; }
}

/// <summary>The state that a change leads to, and what stands in its way.</summary>
internal sealed record Decision(RouteState Next, IReadOnlyList<Obstacle> Obstacles)
{
    public bool IsAllowed(bool force) => Obstacles.All(obstacle => force && obstacle.Forcible);
}

/// <summary>One line of the audit: who changed what, when, why, and on what evidence.</summary>
internal sealed record AuditEntry(
    long Id,
    DateTimeOffset At,
    string Actor,
    string Route,
    string Action,
    string From,
    string To,
    string? Reason,
    bool Forced,
    string? Evidence
);

using System.ComponentModel.DataAnnotations;
using Microsoft.EntityFrameworkCore;

namespace Ficus.Store;

[PrimaryKey(nameof(Route), nameof(Millionths))]
internal sealed class StepRow
{
    [MaxLength(64)]
    public required string Route { get; init; }

    /// <summary>The percentage, in millionths of one per cent.</summary>
    public long Millionths { get; init; }

    public int Step { get; set; }

    public string FiguresJson { get; set; } = "";

    [ConcurrencyCheck]
    public long Version { get; set; }
}

/// <summary>On its way from a replica to the guard, which deletes it.</summary>
internal sealed class ObservationRow
{
    public long Id { get; init; }

    [MaxLength(64)]
    public required string Route { get; init; }

    public required string ObservationJson { get; init; }
}

/// <summary>
/// An audit entry that is yet to be posted to the webhook. It is saved with the change, so none is lost in a crash.
/// </summary>
internal sealed class NoticeRow
{
    public long Id { get; init; }

    public Guid Key { get; init; }

    public required string EntryJson { get; init; }

    public string? LastError { get; set; }
}

/// <summary>A running gateway. It deletes its row once it has saved its last counts.</summary>
internal sealed class ReplicaRow
{
    public Guid Id { get; init; }

    public required string Name { get; init; }

    public DateTimeOffset StartedAt { get; init; }

    public DateTimeOffset SeenAt { get; set; }

    public long Beat { get; set; }

    public required string ReportJson { get; set; }

    public required string PartsJson { get; set; }

    /// <summary>When the others gave up on it. Its next heartbeat, if one comes, clears this.</summary>
    public DateTimeOffset? LostAt { get; set; }
}

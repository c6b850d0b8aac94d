namespace Ficus.Core.Evidence;

/// <summary>The comparisons between one reset and the next.</summary>
internal sealed record EvidenceWindow(int Number, DateTimeOffset StartedAt, DateTimeOffset? EndedAt, Tally Tally);

namespace Ficus.Core.Statistics;

/// <summary>
/// Counts different users by keeping the smallest of their hashes: exactly up to its size, and within about a tenth
/// beyond. A user who is seen again, or by another replica, changes nothing.
/// </summary>
internal sealed class UserSketch
{
    public const int Size = 100;

    /// <summary>How many different hashes a user can have.</summary>
    public const int HashCount = 1 << 24;

    public SortedSet<int> Smallest { get; init; } = [];

    public long Estimate() => Smallest.Count < Size ? Smallest.Count : (Size - 1L) * HashCount / Smallest.Max;

    public void Add(int user)
    {
        if (Smallest.Count >= Size && user >= Smallest.Max)
        {
            return;
        }

        Smallest.Add(user);
        if (Smallest.Count > Size)
        {
            Smallest.Remove(Smallest.Max);
        }
    }
}

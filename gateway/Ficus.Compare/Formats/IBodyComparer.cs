// Public types keep the namespace that they were released in.
namespace Ficus.Compare;

/// <summary>
/// Compares bodies of one format by meaning. One instance serves all routes and threads, off the request path.
/// Your comparers are asked before the built-in ones.
/// </summary>
public interface IBodyComparer
{
    /// <summary>Whether this comparer reads the format.</summary>
    /// <param name="mediaType">Legacy's media type in lower case, without parameters; empty if it sent none.</param>
    bool CanCompare(string mediaType);

    /// <summary>Compares two bodies whose bytes or media types differ.</summary>
    /// <returns>
    /// The differences, none for a match, or null to pass bodies that it cannot read to the next comparer.
    /// </returns>
    IReadOnlyList<Difference>? Compare(BodyPair bodies);
}

using Ficus.Sync.Engines;

namespace Ficus.Sync.Planning;

/// <summary>A connection to each side. Where both sides are the same rows, it is one connection.</summary>
internal sealed record DatabasePair(Database Legacy, Database Service)
{
    public Database this[Side side] => side == Side.Legacy ? Legacy : Service;
}

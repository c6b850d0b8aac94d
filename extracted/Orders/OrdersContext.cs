using System.Text.Json;
using Microsoft.EntityFrameworkCore;

namespace Orders;

internal sealed record Order(int CustomerId, DateTime PlacedAt, long TotalCents)
{
    public int Id { get; init; }

    public List<OrderLine> Lines { get; init; } = [];
}

[PrimaryKey(nameof(OrderId), nameof(Position))]
internal sealed record OrderLine(int Position, int ProductId, int Quantity, long UnitCents)
{
    public int OrderId { get; init; }
}

/// <summary>
/// Unlike the monolith's schema: readable names, money in cents, and no foreign keys into other services' data.
/// </summary>
internal sealed class OrdersContext(DbContextOptions<OrdersContext> options) : DbContext(options)
{
    public DbSet<Order> Orders => Set<Order>();

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder.Entity<Order>().ToTable("orders").HasIndex(order => order.CustomerId);
        modelBuilder
            .Entity<OrderLine>()
            .ToTable("order_lines", table => table.HasCheckConstraint("quantity_is_positive", "quantity > 0"));
        if (Database.IsNpgsql())
        {
            // As in the monolith, the time is UTC and does not say so.
            modelBuilder
                .Entity<Order>()
                .Property(order => order.PlacedAt)
                .HasColumnType("timestamp")
                .HasConversion(time => DateTime.SpecifyKind(time, DateTimeKind.Unspecified), time => time);
        }

        foreach (var property in modelBuilder.Model.GetEntityTypes().SelectMany(entity => entity.GetProperties()))
        {
            property.SetColumnName(JsonNamingPolicy.SnakeCaseLower.ConvertName(property.Name));
        }
    }
}

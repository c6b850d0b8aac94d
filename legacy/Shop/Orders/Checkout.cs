using System.ComponentModel.DataAnnotations;
using Microsoft.EntityFrameworkCore;
using Shop.Data;
using Shop.Pricing;

namespace Shop.Orders;

public sealed record CheckoutResult(Order? Order, string? Error);

public sealed record OrderRequest(int CustomerId, [MinLength(1), MaxLength(50)] List<LineRequest> Lines);

public sealed record LineRequest(int ProductId, [Range(1, 100)] int Quantity);

/// <summary>
/// Touches customers, products and orders in one transaction, which is what makes a monolith hard to split.
/// </summary>
public sealed class Checkout(ShopContext shop, IPricing pricing, TimeProvider time)
{
    public async Task<CheckoutResult> PlaceAsync(OrderRequest request)
    {
        if (!await shop.Customers.AnyAsync(customer => customer.Id == request.CustomerId))
        {
            return new(Order: null, "No such customer");
        }

        await using var transaction = await shop.Database.BeginTransactionAsync();
        List<OrderLine> lines = [];
        foreach (var (productId, quantity) in request.Lines)
        {
            var taken =
                quantity < 1
                    ? 0
                    : await shop
                        .OnSale.Where(product => product.Id == productId && product.Stock >= quantity)
                        .ExecuteUpdateAsync(update =>
                            update.SetProperty(product => product.Stock, product => product.Stock - quantity)
                        );
            if (taken == 0)
            {
                return new(Order: null, $"Product {productId} is not available");
            }

            var price = (await pricing.QuoteAsync(productId, quantity))!.UnitPrice;
            lines.Add(
                new()
                {
                    Number = lines.Count + 1,
                    ProductId = productId,
                    Quantity = quantity,
                    UnitPrice = price,
                }
            );
        }

        var order = new Order
        {
            CustomerId = request.CustomerId,
            PlacedAt = time.GetUtcNow().UtcDateTime,
            Total = lines.Sum(line => line.UnitPrice * line.Quantity),
            Lines = lines,
        };
        shop.Orders.Add(order);
        await shop.SaveChangesAsync();
        await transaction.CommitAsync();
        return new(order, Error: null);
    }
}
